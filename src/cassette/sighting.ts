import type { Sighting } from '../protocol/cause-finder.ts';
import type { Recorded } from './recorded.ts';

/** A recorded message, as `CauseFinder` takes it. */
export function sightingOf({ body, line, entry }: Recorded): Sighting {
  return { body, line, stream: entry.stream };
}
