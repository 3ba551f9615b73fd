import { ascending, percentile } from '../../base/percentile.ts';
import { toMicroseconds } from '../../base/text/quantity.ts';
import type { Call } from '../calls/call.ts';

/** What a group of calls adds up to. Latencies are in milliseconds, over the calls that were answered. */
export interface Figures {
  calls: number;
  errors: number;
  /** Errors over calls, from 0 to 1. */
  errorRate: number;
  /** The calls that have no answer and were not cancelled. */
  unanswered: number;
  p50: number | null;
  p95: number | null;
  p99: number | null;
  max: number | null;
  requestBytes: number;
  responseBytes: number;
  tokens: number;
  /** Only where some of the calls were recorded with their upstream traffic, and over those. */
  upstream?: UpstreamFigures;
}

/** How the answered calls' time divides between waiting for upstreams and the server's own work. */
export interface UpstreamFigures {
  requests: number;
  p50: number | null;
  p95: number | null;
  ownP50: number | null;
  ownP95: number | null;
}

export function lacksAnswer({ status }: Pick<Call, 'status'>): boolean {
  return status === 'unanswered' || status === 'pending';
}

/** A percentile of latencies in ascending order, to the microsecond that they are recorded in. */
export function latencyAt(sorted: ArrayLike<number>, rank: number): number | null {
  const value = percentile(sorted, rank);
  return value === undefined ? null : toMicroseconds(value);
}

/** Adds calls up. It keeps one number for each, so that percentiles are exact. */
export class Tally {
  readonly #sums = { calls: 0, errors: 0, unanswered: 0, requestBytes: 0, responseBytes: 0, tokens: 0 };
  #latencies = new Float64Array(4);
  #answered = 0;
  #upstream: { requests: number; waits: number[]; own: number[] } | undefined;

  add(call: Call): void {
    const sums = this.#sums;
    sums.calls++;
    if (call.status === 'error') sums.errors++;
    if (lacksAnswer(call)) sums.unanswered++;
    sums.requestBytes += call.requestBytes;
    sums.responseBytes += call.responseBytes;
    sums.tokens += call.tokens;
    this.#addUpstream(call);
    if (call.latencyMs === null) return;
    if (this.#answered === this.#latencies.length) {
      const grown = new Float64Array(2 * this.#answered);
      grown.set(this.#latencies);
      this.#latencies = grown;
    }
    this.#latencies[this.#answered++] = call.latencyMs;
  }

  figures(): Figures {
    const { calls, errors, unanswered, ...sizes } = this.#sums;
    const sorted = ascending(this.#latencies.subarray(0, this.#answered));
    const at = (rank: number): number | null => latencyAt(sorted, rank);
    const errorRate = calls === 0 ? 0 : errors / calls;
    const latencies = { p50: at(50), p95: at(95), p99: at(99), max: at(100) };
    return { calls, errors, errorRate, unanswered, ...latencies, ...sizes, ...this.#upstreamFigures() };
  }

  #addUpstream({ upstreamRequests, upstreamMs = 0, latencyMs }: Call): void {
    if (upstreamRequests === undefined) return;
    this.#upstream ??= { requests: 0, waits: [], own: [] };
    this.#upstream.requests += upstreamRequests;
    if (latencyMs === null) return;
    this.#upstream.waits.push(upstreamMs);
    this.#upstream.own.push(Math.max(0, latencyMs - upstreamMs));
  }

  #upstreamFigures(): Pick<Figures, 'upstream'> {
    if (!this.#upstream) return {};
    const { requests } = this.#upstream;
    const waits = ascending(this.#upstream.waits);
    const own = ascending(this.#upstream.own);
    const waiting = { p50: latencyAt(waits, 50), p95: latencyAt(waits, 95) };
    return { upstream: { requests, ...waiting, ownP50: latencyAt(own, 50), ownP95: latencyAt(own, 95) } };
  }
}

export function figuresOf(calls: Iterable<Call>): Figures {
  const tally = new Tally();
  for (const call of calls) tally.add(call);
  return tally.figures();
}
