// This file imports nothing, so that the dashboard's page can bundle it.

/** A copy of `values` in ascending order, as `percentile` takes them. */
export function ascending(values: ArrayLike<number>): Float64Array {
  return Float64Array.from(values).sort();
}

/**
 * The `rank`th percentile (0 to 100) of values in ascending order; undefined if there are none. It interpolates between
 * neighbours as R, NumPy and spreadsheets do by default (Hyndman and Fan's definition 7).
 *
 * @example
 * percentile(ascending([40, 10, 20, 30]), 50); // 25
 */
export function percentile(sorted: ArrayLike<number>, rank: number): number | undefined {
  const position = ((sorted.length - 1) * rank) / 100;
  const below = sorted[Math.floor(position)];
  const above = sorted[Math.ceil(position)];
  if (below === undefined || above === undefined) return undefined;
  return below === above ? below : below + (above - below) * (position % 1);
}

/**
 * How many samples it takes for the largest to lie above the true percentile 95 times in 100 (Wilks's formula). With
 * fewer, the tail has probably not been seen, and the estimate is too low.
 *
 * @example
 * [50, 95, 99].map(samplesNeededFor); // [5, 59, 299]
 */
export function samplesNeededFor(rank: number): number {
  return Math.ceil(Math.log(0.05) / Math.log(rank / 100));
}
