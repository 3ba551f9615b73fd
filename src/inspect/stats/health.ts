import { count } from '../../base/text/words.ts';
import { INITIALIZE } from '../../protocol/methods.ts';
import { describeEnding, type Ending } from '../../transport/connection.ts';
import { isCrash, stopSignalOf } from '../../transport/crash.ts';
import { type Call, subjectName } from '../calls/call.ts';
import { hasFailed } from '../calls/filter.ts';
import type { Alert } from './alerts.ts';
import { describeBreach } from './limits.ts';

/** How many of a server's latest calls its health is judged by. */
export const HEALTH_WINDOW = 20;
const DOWN_AFTER = 5;
const DEGRADED_RATE = 0.25;
const STUCK_MS = 60_000;

export interface Health {
  status: 'healthy' | 'degraded' | 'down';
  reason: string;
}

export interface HealthEvidence {
  /** How the newest session ended, if it has. */
  ending: Ending | undefined;
  /** The client's latest requests, oldest first, without the routine ones. */
  latest: readonly Call[];
  firing: readonly Alert[];
  now: number;
}

/** Whether a session's server crashed, or could not be started or reached. */
export function endedBadly(ending: Ending): boolean {
  return ending.error !== undefined || isCrash(ending);
}

/** How a server is doing, going by what was recorded last. */
export function healthOf({ ending, latest, firing, now }: HealthEvidence): Health {
  const ended = latest.filter(({ status }) => status !== 'pending' && status !== 'cancelled');
  const last = ended.at(-1);
  if (ending && (endedBadly(ending) || (stopSignalOf(ending) === 'SIGKILL' && last?.status === 'unanswered'))) {
    return { status: 'down', reason: `it ${describeEnding(ending)}` };
  }
  if (last?.method === INITIALIZE && hasFailed(last)) return { status: 'down', reason: 'its handshake failed' };
  if (ended.length >= DOWN_AFTER && ended.slice(-DOWN_AFTER).every(hasFailed)) {
    return { status: 'down', reason: `its last ${DOWN_AFTER} calls failed` };
  }
  const [alert] = firing;
  if (alert) return { status: 'degraded', reason: `${alert.tool}: ${describeBreach(alert)}` };
  const stuck = latest.find(({ status, startedAt }) => status === 'pending' && now - startedAt > STUCK_MS);
  if (stuck) return { status: 'degraded', reason: `${subjectName(stuck)} has had no answer for over a minute` };
  const failures = ended.filter(hasFailed).length;
  const reason =
    failures === 0 ? 'no recent call failed' : `${failures} of its last ${count(ended.length, 'call')} failed`;
  return { status: failures > 1 && failures >= DEGRADED_RATE * ended.length ? 'degraded' : 'healthy', reason };
}
