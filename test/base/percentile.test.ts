import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ascending, percentile, samplesNeededFor } from '../../src/base/percentile.ts';

test('sorts by value, not as text, and leaves its input alone', () => {
  const values = [10, 9, 100];
  expect([...ascending(values)]).toEqual([9, 10, 100]);
  expect(values).toEqual([10, 9, 100]);
});

test("gives the values in the documentation of Excel's PERCENTILE.INC and numpy.percentile", () => {
  expect(percentile(ascending([1, 3, 2, 4]), 30)).toBeCloseTo(1.9, 12);
  expect(percentile(ascending([10, 7, 4, 3, 2, 1]), 50)).toBe(3.5);
});

test('has no percentile of nothing, and every percentile of one value is that value', () => {
  for (const rank of [0, 50, 100]) {
    expect(percentile([], rank)).toBeUndefined();
    expect(percentile([7], rank)).toBe(7);
  }
});

test('runs from the least value to the greatest and never falls', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(), { minLength: 1 }), (values) => {
      const sorted = ascending(values);
      const curve = [0, 25, 50, 95, 99, 100].map((rank) => percentile(sorted, rank));
      expect(curve).toEqual(curve.toSorted((a, b) => a - b));
      expect([curve[0], curve.at(-1)]).toEqual([Math.min(...values), Math.max(...values)]);
    }),
  );
});

test("needs the sample sizes of Wilks's one-sided 95% tolerance limits", () => {
  expect([50, 90, 95, 99].map(samplesNeededFor)).toEqual([5, 29, 59, 299]);
});
