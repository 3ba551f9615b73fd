import { option, type Phrase, phrase } from '../../base/advice.ts';
import type { Warn } from '../../base/error.ts';
import { hasUpstream } from '../../cassette/upstream/read-upstream.ts';
import type { Redactor } from '../../redact/redactor.ts';
import { connect } from '../../transport/connect.ts';
import type { Connection } from '../../transport/connection.ts';
import { isLaunched, type Target } from '../../transport/target.ts';
import type { Plan } from '../driver/plan.ts';
import type { RecordedUpstream } from './recorded-requests.ts';
import type { UpstreamReplay, UpstreamReplayOptions } from './upstream-replay.ts';

export interface PlannedOptions extends Omit<UpstreamReplayOptions, 'steps'> {
  redactor: Redactor;
  warn?: Warn;
  /** Hears that the server is about to start, where the proxy had to be set up first. */
  onLaunch?(): void;
}

export interface PlannedConnection {
  connection: Connection;
  /** Missing where the server's upstreams are the real ones. */
  upstream?: UpstreamReplay;
}

export const NOT_LAUNCHED: Phrase = phrase`the cassette's upstream traffic is not replayed, because mcprec does not start this server. Give its command too, or ${option('liveUpstream', true)} if that is meant`;

/** Kept, because learning knows a message from one run to the next by its identity. */
const REQUESTS = new WeakMap<Plan['steps'], RecordedUpstream[]>();

/** Connects to the server for a session, with its upstream traffic replayed if the plan has that. */
export async function connectPlanned(target: Target, plan: Plan, options: PlannedOptions): Promise<PlannedConnection> {
  const { session, standIns, steps } = plan;
  const replays = standIns !== undefined && hasUpstream(session);
  if (replays && !isLaunched(target)) options.warn?.(NOT_LAUNCHED);
  if (!replays || !isLaunched(target)) return { connection: await connect(target, options.redactor) };

  const [{ recordedRequests }, { UpstreamReplay }, { connectReplayed }] = await Promise.all([
    import('./recorded-requests.ts'),
    import('./upstream-replay.ts'),
    import('./connect-replayed.ts'),
  ]);
  const requests = REQUESTS.get(steps) ?? recordedRequests(session, [...steps, ...plan.omitted]);
  REQUESTS.set(steps, requests);
  const upstream = new UpstreamReplay(requests, { ...options, steps });
  const connection = await connectReplayed(target, { ...options, sessions: [session], replay: upstream, standIns });
  return { connection, upstream };
}
