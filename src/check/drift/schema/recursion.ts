/** What keeps a walk over two schemas finite, when their definitions refer to each other. */
import type { SchemaNode } from './shape.ts';

/** How many fields and items deep a walk goes. */
export const MAX_DEPTH = 100;
const MAX_PATHS = 5;

export const pairId = (a: SchemaNode, b: SchemaNode): string => `${a.id}|${b.id}`;

/** Keeps a few of the paths to each finding, as a definition can be reached by billions. Copies share an `origin`. */
export function fewPaths<Found extends { origin?: object }>(findings: Found[]): Found[] {
  const paths = new Map<object, number>();
  return findings.filter((found) => {
    found.origin ??= {};
    const earlier = paths.get(found.origin) ?? 0;
    paths.set(found.origin, earlier + 1);
    return earlier < MAX_PATHS;
  });
}
