import type { Sighting } from '../protocol/causes.ts';
import type { Recorded } from './recorded.ts';

/** A recorded message, as `Causes` takes it. */
export function sightingOf({ body, line, entry }: Recorded): Sighting {
  return { body, line, stream: entry.stream };
}
