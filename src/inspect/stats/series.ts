import type { Call } from '../calls/call.ts';
import { type Figures, Tally } from './figures.ts';

const [MIN_BUCKETS, MAX_BUCKETS] = [12, 60];
/** Percentiles of one or two calls are only noise. */
const CALLS_PER_BUCKET = 5;
const STEPS_MS = [0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 10_800, 21_600, 43_200].map(
  (seconds) => seconds * 1000,
);
const DAY_MS = 86_400_000;

export interface Series {
  stepMs: number;
  /** Without gaps. `startedAt` is where a bucket begins, in milliseconds since 1970. */
  buckets: (Figures & { startedAt: number })[];
}

/** The figures of `calls` over time, in buckets of a round length. The calls are in the order of their start. */
export function seriesOf(calls: readonly Call[]): Series {
  const first = calls[0]?.startedAt ?? 0;
  const span = (calls.at(-1)?.startedAt ?? 0) - first;
  const most = Math.min(MAX_BUCKETS, Math.max(MIN_BUCKETS, calls.length / CALLS_PER_BUCKET));
  const stepMs = STEPS_MS.find((step) => span / step < most) ?? Math.ceil(span / most / DAY_MS) * DAY_MS;
  const origin = Math.floor(first / stepMs) * stepMs;
  const tallies: Tally[] = [];
  for (const call of calls) {
    const index = Math.floor((call.startedAt - origin) / stepMs);
    while (tallies.length <= index) tallies.push(new Tally());
    tallies[index]?.add(call);
  }
  return {
    stepMs,
    buckets: tallies.map((tally, index) => ({ startedAt: origin + index * stepMs, ...tally.figures() })),
  };
}
