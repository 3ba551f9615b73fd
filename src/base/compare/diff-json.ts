import type { Difference } from '../finding.ts';
import { canonicalJson, ExactNumber, field, isObject, type Json, tryParseJson } from '../json/json.ts';
import type { Path } from '../json/json-text.ts';
import { align, type IndexPair } from './align.ts';

export interface DiffOptions {
  /** Compares strings that hold a JSON object or array as JSON. Paths then run on into the string. */
  intoText?: boolean;
}

/** Whether two values are equal, whatever their key order or the spelling of their numbers. */
export function equalJson(a: Json | undefined, b: Json | undefined): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return false;
  if (a instanceof ExactNumber || b instanceof ExactNumber) return canonicalJson(a) === canonicalJson(b);
  if (Array.isArray(a) || Array.isArray(b)) {
    return Array.isArray(a) && Array.isArray(b) && a.length === b.length && a.every((is, at) => equalJson(is, b[at]));
  }
  for (const key in a) if (!equalJson(a[key], Object.hasOwn(b, key) ? b[key] : undefined)) return false;
  for (const key in b) if (b[key] !== undefined && !Object.hasOwn(a, key)) return false;
  return true;
}

/** The object or array that a string spells in JSON, if it does. */
export function jsonInText(text: string): Json | undefined {
  return /^\s*[[{]/.test(text) ? tryParseJson(text) : undefined;
}

/** From 0 to 1, how much of two values is the same. */
export function likeness(a: Json | undefined, b: Json | undefined, depth = 2): number {
  // Numbers and flags agree by chance more often than names do.
  if (equalJson(a, b)) return typeof a === 'number' || typeof a === 'boolean' ? 0.6 : 1;
  if (typeof a === 'string' && typeof b === 'string') {
    const reach = Math.min(a.length, b.length, 200);
    let [head, tail] = [0, 0];
    while (head < reach && a[head] === b[head]) head++;
    while (head + tail < reach && a.at(-1 - tail) === b.at(-1 - tail)) tail++;
    return (head + tail) / (Math.min(Math.max(a.length, b.length), 200) + 1) / 2;
  }
  if (depth === 0) return 0;
  let parts: number[] = [];
  if (Array.isArray(a) && Array.isArray(b)) parts = a.slice(0, 20).map((item, at) => likeness(item, b[at], depth - 1));
  if (isObject(a) && isObject(b)) parts = Object.keys(a).map((key) => likeness(a[key], field(b, key), depth - 1));
  return parts.reduce((sum, part) => sum + part, 0) / (parts.length + 1);
}

/** Lines up two arrays' items. Those with the same `keyOf` count as equal. */
export function alignItems(before: Json[], after: Json[], keyOf: (item: Json) => string = canonicalJson): IndexPair[] {
  if (before.length === 1 && after.length === 1) return [[0, 0]];
  return align(before.map(keyOf), after.map(keyOf), (at, newAt) => likeness(before[at], after[newAt]));
}

function* walk(
  before: Json | undefined,
  after: Json | undefined,
  path: Path,
  intoText: boolean,
): Generator<Difference> {
  if (equalJson(before, after)) return;
  if (before === undefined) yield { kind: 'added', path, after: after as Json };
  else if (after === undefined) yield { kind: 'removed', path, before };
  else if (Array.isArray(before) && Array.isArray(after)) {
    for (const [at, newAt] of alignItems(before, after)) {
      yield* walk(before[at ?? -1], after[newAt ?? -1], [...path, (at ?? newAt) as number], intoText);
    }
  } else if (isObject(before) && isObject(after)) {
    for (const key of new Set([...Object.keys(before), ...Object.keys(after)])) {
      yield* walk(field(before, key), field(after, key), [...path, key], intoText);
    }
  } else {
    const whole = { kind: 'changed', path, before, after } as const;
    const [inner, newInner] = [before, after].map((is) =>
      intoText && typeof is === 'string' ? jsonInText(is) : undefined,
    );
    if (inner === undefined || newInner === undefined) yield whole;
    else for (const difference of walk(inner, newInner, path, true)) yield { ...difference, within: whole };
  }
}

/**
 * Every place where two JSON values differ. Arrays are aligned, so one insertion is one difference. Indexes count in
 * `before`, except the last step of an addition, which counts in `after`.
 *
 * @example
 * diffJson({ limit: 10 }, { limit: 20 }); // [{ kind: 'changed', path: ['limit'], before: 10, after: 20 }]
 */
export function diffJson(before: Json | undefined, after: Json | undefined, options: DiffOptions = {}): Difference[] {
  return [...walk(before, after, [], options.intoText ?? false)];
}
