import type { Json } from '../../../base/json/json.ts';
import { EACH } from '../path.ts';
import { sizesOf } from './extent.ts';
import { type Gap, type GapFinder, lift } from './gap.ts';
import { arrayWith, first, samples } from './samples.ts';
import { both, itemAt, type Shape } from './shape.ts';

/** The positions at which two arrays can differ, each with its step in a path. */
export function positionsOf(a: Shape, b: Shape): [index: number, step: string][] {
  const named = Math.max(a.prefix.length, b.prefix.length);
  const length = Math.min(named + 1, sizesOf(a).max.value, sizesOf(b).max.value);
  return Array.from({ length }, (_, index) => [index, index < named ? String(index) : EACH]);
}

function* withRepeats(shape: Shape): Generator<Json> {
  for (let index = 0; index <= shape.prefix.length; index++) {
    for (const item of first(samples(both(itemAt(shape, index), itemAt(shape, index + 1))), 2)) {
      const twice = arrayWith(
        shape,
        new Map([
          [index, item],
          [index + 1, item],
        ]),
        index + 2,
      );
      if (twice) yield twice;
    }
  }
}

export function arrayGaps(a: Shape, b: Shape, comparer: GapFinder): Gap[] {
  const gaps = positionsOf(a, b).flatMap(([index, step]) =>
    comparer
      .between(itemAt(a, index), itemAt(b, index))
      .map((gap) => lift(gap, step, a, (item) => [arrayWith(a, new Map([[index, item]]), index + 1, b)])),
  );
  if (b.unique && !a.unique && sizesOf(a).max.value > 1) {
    gaps.push({
      kind: 'limit',
      path: [],
      what: 'an array with repeated items',
      sure: false,
      examples: () => withRepeats(a),
    });
  }
  return gaps;
}
