import { excerpt } from '../../base/text/printable.ts';
import { toMicroseconds } from '../../base/text/quantity.ts';
import type { Exchange, UpstreamExchange } from '../../cassette/tracker.ts';

const MAX_URL_LENGTH = 300;

/** The facts about an upstream exchange, without its payloads. */
export interface UpstreamSpan {
  method: string;
  url: string;
  /** The status, the error, or both, in words. */
  outcome: string;
  failed: boolean;
  /** From the start of its call. */
  offsetMs: number;
  durationMs: number | null;
  /** Of its request and its response. */
  lines: number[];
}

/** When it began, on its session's clock. A connection that was opened for an earlier call doesn't count. */
export function beganAt({ request, cause }: UpstreamExchange): number {
  return Math.max(request.at - (request.leadMs ?? 0), cause?.request.at ?? 0);
}

export function durationOf(upstream: UpstreamExchange): number | null {
  return upstream.response ? Math.max(0, toMicroseconds(upstream.response.at - beganAt(upstream))) : null;
}

export function hasFailed(response: UpstreamExchange['response']): boolean {
  return response?.error !== undefined || (response?.status ?? 0) >= 400;
}

export function outcomeOf(response: UpstreamExchange['response']): string {
  if (!response) return 'no answer';
  const ending = response.error?.code ?? (response.abandoned ? 'abandoned' : undefined);
  return [response.status, ending].filter((part) => part !== undefined).join(', then ');
}

export function spanOf(upstream: UpstreamExchange, cause: Exchange): UpstreamSpan {
  const { request, response } = upstream;
  return {
    method: request.method,
    url: excerpt(request.url, MAX_URL_LENGTH),
    outcome: outcomeOf(response),
    failed: hasFailed(response),
    offsetMs: toMicroseconds(beganAt(upstream) - cause.request.at),
    durationMs: durationOf(upstream),
    lines: response ? [request.line, response.line] : [request.line],
  };
}

/** How long a call had at least one upstream exchange under way. Those that overlap count once. */
export function upstreamMsOf({ upstream = [], response }: Exchange): number {
  const answeredAt = response?.at ?? Infinity;
  let total = 0;
  let countedUntil = -Infinity;
  for (const exchange of upstream.toSorted((a, b) => beganAt(a) - beganAt(b))) {
    const endedAt = Math.min(exchange.response?.at ?? response?.at ?? exchange.request.at, answeredAt);
    total += Math.max(0, endedAt - Math.max(beganAt(exchange), countedUntil));
    countedUntil = Math.max(countedUntil, endedAt);
  }
  return toMicroseconds(total);
}
