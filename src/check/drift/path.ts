/** In a path, any item of an array or any field that has no name of its own. */
export const EACH = '*';

/** Whether `path`, a place in a value, is at or below `place`, a place in its schema. */
export function isUnder(path: readonly string[], place: readonly string[]): boolean {
  return place.length <= path.length && place.every((step, index) => step === EACH || step === path[index]);
}
