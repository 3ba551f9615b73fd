import { groupBy } from '../../base/maps.ts';
import type { RecordedTarget, Stored } from '../../cassette/entry.ts';
import type { ReadOptions } from '../../cassette/parser.ts';
import { readEntries } from '../../cassette/read.ts';
import { openedAt, type SessionInfo, Tracker } from '../../cassette/tracker.ts';
import { describeEnding } from '../../transport/connection.ts';
import { type Call, callOf, clientName, isRoutine, serverName } from '../calls/call.ts';
import { endedBadly } from './health.ts';

/** One session in a list of them. */
export interface SessionFacts {
  id: string;
  file: string;
  server: string;
  serverVersion: string | null;
  client: string;
  clientVersion: string | null;
  protocolVersion: string | null;
  transport: string | null;
  target: RecordedTarget | null;
  /** Milliseconds since 1970. */
  startedAt: number;
  durationMs: number;
  /** `open` has no end recorded: it is running, or its recorder was killed. */
  state: 'open' | 'closed' | 'crashed';
  /** How it ended, in words that follow "the server". */
  ending: string | null;
  calls: number;
  errors: number;
  tokens: number;
}

/** Adds up a session as it is read. */
export class SessionTally {
  readonly file: string;
  readonly info: SessionInfo;
  readonly sums = { durationMs: 0, calls: 0, errors: 0, tokens: 0 };

  constructor(file: string, info: SessionInfo) {
    this.file = file;
    this.info = info;
  }

  addEntry(entry: Stored): void {
    if (entry.type !== 'open') this.sums.durationMs = Math.max(this.sums.durationMs, entry.at);
  }

  /** Takes a call that has ended. */
  addCall(call: Call): void {
    this.sums.calls++;
    this.sums.tokens += call.tokens;
    if (call.status === 'error' && !isRoutine(call)) this.sums.errors++;
  }

  facts(): SessionFacts {
    const { file, info } = this;
    const { open, close } = info;
    return {
      id: info.id,
      file,
      server: serverName(info),
      serverVersion: info.server?.version ?? null,
      client: clientName(info),
      clientVersion: info.client?.version ?? null,
      protocolVersion: info.protocolVersion ?? null,
      transport: open?.transport ?? null,
      target: open?.target ?? null,
      startedAt: openedAt(info),
      state: close ? (endedBadly(close) ? 'crashed' : 'closed') : 'open',
      ending: close ? describeEnding(close) : null,
      ...this.sums,
    };
  }
}

export async function readSessionFacts(file: string, options: ReadOptions = {}): Promise<SessionFacts[]> {
  const tallies = new Map<SessionInfo, SessionTally>();
  const tracker = new Tracker({
    entry(entry, info) {
      if (!tallies.has(info)) tallies.set(info, new SessionTally(file, info));
      tallies.get(info)?.addEntry(entry);
    },
    settled: (exchange) => tallies.get(exchange.session)?.addCall(callOf(exchange, file)),
  });
  for await (const entries of readEntries(file, options)) for (const entry of entries) tracker.push(entry);
  tracker.end();
  return [...tallies.values()].map((tally) => tally.facts());
}

/** Each session once, as the cassette that has the most of it tells it. A recorder copies a probe into the next file. */
export function withoutCopies(sessions: readonly SessionFacts[]): SessionFacts[] {
  const copies = groupBy(sessions, (session) =>
    session.transport === null ? session : `${session.startedAt} ${session.id}`,
  );
  return [...copies.values()].map((all) =>
    all.reduce((best, copy) => (copy.durationMs > best.durationMs ? copy : best)),
  );
}
