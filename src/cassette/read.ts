import { createReadStream } from 'node:fs';
import { codeOf } from '../base/error.ts';
import { cannotRead } from '../base/files/read-text.ts';
import { DISCOVER } from '../protocol/methods.ts';
import type { Stored } from './entry.ts';
import { CassetteParser, type ReadOptions } from './parser.ts';
import type { Recorded } from './recorded.ts';
import { type Exchange, type SessionInfo, Tracker, type UpstreamExchange } from './tracker.ts';

/** One connection between a client and a server. Every list is in the order of the file. */
export interface Session extends SessionInfo {
  file: string;
  entries: Stored[];
  messages: Recorded[];
  /** The requests of both sides. */
  exchanges: Exchange[];
  /** The server's own HTTP exchanges, if it has any, in the order in which they became known. */
  upstream?: UpstreamExchange[];
}

export interface Cassette {
  file: string;
  sessions: Session[];
}

/** A cassette's entries, some at a time, in memory that doesn't grow with the file. */
export async function* readEntries(file: string, options: ReadOptions = {}): AsyncGenerator<Stored[]> {
  const parser = new CassetteParser(file, options);
  try {
    for await (const chunk of createReadStream(file, { highWaterMark: 1 << 20 })) yield parser.push(chunk as Buffer);
  } catch (error) {
    throw codeOf(error) ? cannotRead(file, error) : error;
  }
  yield parser.end();
}

/** Builds a cassette in memory from entries, which is how a recording that has no file yet is read. */
export function collectCassette(file: string): { push(entry: Stored): void; end(): void; cassette: Cassette } {
  const sessions: Session[] = [];
  let session: Session;
  const tracker = new Tracker({
    entry(entry, info) {
      session = info as Session;
      if (!('file' in info)) sessions.push(Object.assign(session, { file, entries: [], messages: [], exchanges: [] }));
      session.entries.push(entry);
    },
    message(message, _info, exchange) {
      session.messages.push(message);
      if (exchange?.request === message) session.exchanges.push(exchange);
    },
    upstream(exchange, info) {
      const owner = info as Session;
      owner.upstream ??= [];
      owner.upstream.push(exchange);
    },
  });
  return { push: (entry) => tracker.push(entry), end: () => tracker.end(), cassette: { file, sessions } };
}

/** A cassette from the bytes of its file. */
export function parseCassette(file: string, bytes: Buffer, options: ReadOptions = {}): Cassette {
  const parser = new CassetteParser(file, options);
  const { push, end, cassette } = collectCassette(file);
  for (const entry of parser.push(bytes).concat(parser.end())) push(entry);
  end();
  return cassette;
}

/**
 * Reads a whole cassette into sessions of paired requests and responses.
 *
 * @example
 * const { sessions } = await readCassette('cassettes/notes.mcp.jsonl');
 * const tools = sessions.flatMap((session) => session.exchanges).filter(({ method }) => method === 'tools/call');
 */
export async function readCassette(file: string, options: ReadOptions = {}): Promise<Cassette> {
  const { push, end, cassette } = collectCassette(file);
  for await (const entries of readEntries(file, options)) for (const entry of entries) push(entry);
  end();
  return cassette;
}

/** Whether a session only asked which era the server speaks, as the first process of a v2 client does. */
export function isProbe({ exchanges }: Session): boolean {
  return exchanges.length > 0 && exchanges.every(({ method }) => method === DISCOVER);
}
