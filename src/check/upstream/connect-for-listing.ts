import type { Warn } from '../../base/error.ts';
import type { MachineOptions } from '../../cassette/machine/options.ts';
import type { Session } from '../../cassette/read.ts';
import type { Redactor } from '../../redact/redactor.ts';
import { connect } from '../../transport/connect.ts';
import type { Connection } from '../../transport/connection.ts';
import { isLaunched, type Target } from '../../transport/target.ts';
import { NOT_LAUNCHED } from './connect-planned.ts';
import { connectReplayed } from './connect-replayed.ts';
import { describeUpstream } from './describe.ts';
import { replayWithoutCalls } from './without-calls.ts';

interface ListingOptions extends MachineOptions {
  redactor: Redactor;
  warn?: Warn;
}

/** Connects to a server that is only asked what it offers. What it sends upstream is outside any call, so a miss warns. */
export async function connectForListing(
  target: Target,
  sessions: readonly Session[],
  options: ListingOptions,
): Promise<Connection> {
  const { redactor, warn } = options;
  if (!isLaunched(target)) {
    warn?.(NOT_LAUNCHED);
    return connect(target, redactor);
  }
  const replayed = replayWithoutCalls(sessions, { ...options, target });
  const connection = await connectReplayed(target, { ...replayed, sessions, redactor, warn });
  void connection.ended.then(() => {
    const problems = new Set(replayed.replay.events.map((event) => describeUpstream(event, redactor)));
    for (const problem of problems) warn?.(problem);
  });
  return connection;
}
