import type { Difference } from '../finding.ts';
import { type Json, stringifyJson } from '../json/json.ts';
import { clip, printable } from '../text/printable.ts';

/** What to call the two sides, such as `recorded` and `got`. */
export interface Sides {
  before: string;
  after: string;
}

const VALUE_WIDTH = 80;
const LEAD_IN = 20;

/** A value as one printable line of at most about `width` characters. */
export function describeValue(value: Json, width: number = VALUE_WIDTH): string {
  const text = typeof value === 'string' ? JSON.stringify(clip(value, width)) : clip(stringifyJson(value), width);
  return printable(text);
}

/** Drops the start that two long strings share, so that clipping can't hide where they differ. */
function fromFirstChange(before: Json, after: Json): [Json, Json] {
  if (typeof before !== 'string' || typeof after !== 'string') return [before, after];
  let shared = 0;
  while (shared < before.length && before[shared] === after[shared]) shared++;
  if (shared < VALUE_WIDTH - LEAD_IN || Math.max(before.length, after.length) <= VALUE_WIDTH) return [before, after];
  const tail = (text: string): string => `…${text.slice(shared - LEAD_IN).replace(/^[\udc00-\udfff]/, '')}`;
  return [tail(before), tail(after)];
}

/**
 * A difference as one printable, clipped line, without its path.
 *
 * @example
 * describeDifference(difference, { before: 'recorded', after: 'got' }); // 'recorded 10, got 20'
 */
export function describeDifference(difference: Difference, sides: Sides): string {
  const [before, after] =
    difference.kind === 'changed'
      ? fromFirstChange(difference.before, difference.after)
      : difference.kind === 'added'
        ? [undefined, difference.after]
        : [difference.before, undefined];
  const show = (value: Json | undefined): string => (value === undefined ? 'nothing' : describeValue(value));
  return `${sides.before} ${show(before)}, ${sides.after} ${show(after)}`;
}
