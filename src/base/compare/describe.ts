import type { Difference } from '../finding.ts';
import { type Json, stringifyJson } from '../json/json.ts';
import { unmistakable } from '../text/look-alikes.ts';
import { clip, printable } from '../text/printable.ts';
import { diffWords, hiddenChanges } from './words.ts';

/** What to call the two sides, such as `recorded` and `got`. */
export interface Sides {
  before: string;
  after: string;
}

const VALUE_WIDTH = 80;
const LEAD_IN = 20;

function clipped(value: Json, width: number): string {
  return typeof value === 'string' ? JSON.stringify(clip(value, width)) : clip(stringifyJson(value), width);
}

/** A value as one printable line of at most about `width` characters. */
export function describeValue(value: Json, width: number = VALUE_WIDTH): string {
  return printable(clipped(value, width));
}

/** Drops the start that two long texts share, so that clipping can't hide where they differ. */
function fromFirstChange(before: string, after: string): string[] {
  let shared = 0;
  while (shared < before.length && before[shared] === after[shared]) shared++;
  if (shared < VALUE_WIDTH - LEAD_IN || Math.max(before.length, after.length) <= VALUE_WIDTH) return [before, after];
  return [before, after].map((text) => `…${text.slice(shared - LEAD_IN).replace(/^[\udc00-\udfff]/, '')}`);
}

function changedValues(before: Json, after: Json): string[] {
  if (typeof before === 'string' && typeof after === 'string') {
    return fromFirstChange(before, after).map((text) => clipped(text, VALUE_WIDTH));
  }
  if (typeof before === 'string' || typeof after === 'string') {
    return [before, after].map((value) => clipped(value, VALUE_WIDTH));
  }
  return fromFirstChange(stringifyJson(before), stringifyJson(after)).map((text) => clip(text, VALUE_WIDTH));
}

function sidesOf(difference: Difference): string[] {
  switch (difference.kind) {
    case 'added':
      return ['nothing', clipped(difference.after, VALUE_WIDTH)];
    case 'removed':
      return [clipped(difference.before, VALUE_WIDTH), 'nothing'];
    case 'changed':
      return changedValues(difference.before, difference.after);
  }
}

/**
 * A difference as one printable, clipped line, without its path.
 *
 * @example
 * describeDifference(difference, { before: 'recorded', after: 'got' }); // 'recorded 10, got 20'
 */
export function describeDifference(difference: Difference, sides: Sides): string {
  const [before = '', after = ''] = sidesOf(difference);
  const lookAlikes = hiddenChanges(diffWords(before, after));
  return `${sides.before} ${unmistakable(before, lookAlikes)}, ${sides.after} ${unmistakable(after, lookAlikes)}`;
}
