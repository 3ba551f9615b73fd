import type { Exchange } from '../../cassette/tracker.ts';
import { isOpening, LISTEN } from '../../protocol/methods.ts';
import { isCrash } from '../../transport/crash.ts';

/** What became of a recorded request. One that is `lost` tells nothing about how the server answers it. */
export type Fate = 'answered' | 'open' | 'crashed' | 'lost';

export function fateOf({ method, response, cancelled, http, session }: Exchange): Fate {
  if (response || (http && http.status >= 400)) return 'answered';
  // A server that failed to start, or that ignored the probe or died of it, must not spoil the sessions that worked.
  if (isOpening(method)) return 'lost';
  if (method === LISTEN || cancelled) return 'open';
  return isCrash(session.close ?? {}) ? 'crashed' : 'lost';
}
