import { isUtf8 } from 'node:buffer';
import type { Readable, Writable } from 'node:stream';
import { oneLine } from '../../base/json/json-text.ts';
import { formatBytes } from '../../base/text/words.ts';
import { LineSplitter } from '../../protocol/framing.ts';
import { MAX_MESSAGE_BYTES } from '../../protocol/message.ts';
import { type Connection, type Ending, MAX_BACKLOG, type WireEvent } from '../connection.ts';
import type { CommandTarget } from '../target.ts';
import { drained } from './last-output.ts';
import { launch } from './launch.ts';
import { watchReader } from './reader-watch.ts';

export const TOO_LONG = `longer than ${formatBytes(MAX_MESSAGE_BYTES)}`;

/**
 * The most that Node takes from a pipe at once. An SDK v1 client drops progress that it reads together with the result.
 * No pause is long enough for a busy client, but this much white space before the result always forces a second read.
 */
const READ_SIZE = 65_536;

/** What keeping one event costs. */
const HELD_OVERHEAD = 200;

/** Queues events until someone listens. */
export function eventQueue(): Pick<Connection, 'listen'> & { emit(event: WireEvent): void } {
  const early: WireEvent[] = [];
  let deliver = (event: WireEvent): void => void early.push(event);
  return {
    emit: (event) => deliver(event),
    listen(onEvent) {
      deliver = onEvent;
      for (const event of early.splice(0)) onEvent(event);
    },
  };
}

function readLines(stream: Readable, type: 'data' | 'stderr', emit: (event: WireEvent) => void): void {
  const lines = new LineSplitter({
    line(bytes) {
      const text = bytes.toString();
      const notUtf8 = type === 'data' && text.includes('\ufffd') && !isUtf8(bytes);
      emit(notUtf8 ? { type, text, notUtf8 } : { type, text });
    },
    oversized: (bytes) => type === 'data' && emit({ type: 'skipped', bytes, reason: TOO_LONG }),
  });
  stream.on('data', (chunk: Buffer) => lines.push(chunk));
  stream.on('end', () => lines.end());
}

function writeLine(stream: Writable, event: WireEvent): void {
  if (event.type !== 'data' || !stream.writable) return;
  stream.write(`${event.apart ? ' '.repeat(READ_SIZE) : ''}${oneLine(event.text)}\n`);
}

/** Launches a server and talks to it over its stdin and stdout. */
export async function connectCommand(target: CommandTarget): Promise<Connection> {
  const server = await launch(target);
  const { emit, listen } = eventQueue();
  readLines(server.stdout, 'data', emit);
  readLines(server.stderr, 'stderr', emit);
  const resume = (): void => void server.stdout.resume();
  let exited = false;
  // What an exited server left in its pipe is read in any case, so that the connection can end.
  void server.exited.then(() => {
    exited = true;
    resume();
  });
  return {
    transport: 'stdio',
    listen,
    send: (event) => writeLine(server.stdin, event),
    ended: server.ended,
    holdUntil(caughtUp) {
      if (exited || server.stdout.isPaused()) return;
      server.stdout.pause();
      void caughtUp.then(resume);
    },
    close: () => server.stop(),
  };
}

/**
 * Holds back a client's events while it is far behind with the replies, since one short request can ask for megabytes.
 * Input is still read for a while, because some clients write all their requests before they read anything.
 */
function paced(input: Readable, output: Writable): (deliver: () => void, size: number) => void {
  let held: (() => void)[] = [];
  let [next, heldSize] = [0, 0];
  const release = (): void => {
    while (next < held.length && output.writableLength < MAX_BACKLOG) held[next++]?.();
    if (next < held.length) return;
    [held, next, heldSize] = [[], 0, 0];
    input.resume();
  };
  output.on('drain', release);
  return (deliver, size) => {
    if (held.length === 0 && output.writableLength < MAX_BACKLOG) return deliver();
    held.push(deliver);
    heldSize += size + HELD_OVERHEAD;
    if (heldSize > MAX_BACKLOG) input.pause();
  };
}

/** Faces the client that launched this process. After `ended`, what is sent still reaches the client. */
export function acceptStdio(input: Readable = process.stdin, output: Writable = process.stdout): Connection {
  const { emit, listen } = eventQueue();
  const inTurn = paced(input, output);
  let caughtUp: Promise<void> | undefined;
  readLines(input, 'data', (event) => inTurn(() => emit(event), event.type === 'data' ? event.text.length : 0));
  const ended = new Promise<Ending>((resolve) => {
    const end = (): void => resolve({});
    for (const event of ['end', 'close', 'error']) input.on(event, () => inTurn(end, 0));
    output.on('error', end);
  });
  return {
    transport: 'stdio',
    listen,
    send: (event) => writeLine(output, event),
    ended,
    stillReading: watchReader(output),
    behind() {
      if (!output.writable || output.writableLength < MAX_BACKLOG) return undefined;
      // The callback of a write comes after all that was before it, or with the failure.
      caughtUp ??= new Promise<void>((resolve) => output.write('', () => resolve())).then(() => {
        caughtUp = undefined;
      });
      return caughtUp;
    },
    async close() {
      input.destroy();
      await Promise.all([drained(output), output === process.stdout && drained(process.stderr, { optional: true })]);
      return {};
    },
  };
}
