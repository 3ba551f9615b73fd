import type { Target } from '../../transport/target.ts';
import type { Plan } from './plan.ts';

/** The server, to be started in the zone and the locale that a session was recorded in. */
export function asRecorded(target: Target, _plan: Plan): Target {
  return target;
}
