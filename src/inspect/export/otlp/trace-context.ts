import { field, stringField } from '../../../base/json/json.ts';
import type { Request } from '../../../protocol/message.ts';
import type { Settings } from './settings.ts';

/** The span that made a request. */
export interface Caller {
  traceId: string;
  spanId: string;
  sampled: boolean;
  traceState: string | undefined;
}

// W3C Trace Context: no id is all zeros, version ff is forbidden, and only versions after 00 may add fields.
const TRACEPARENT = /^(?!ff)([\da-f]{2})-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(-.*)?$/;
const TRACESTATE = /^[ -~]{1,512}$/;

/** The caller named in a request's `_meta`; undefined if there is none or it is malformed. */
export function callerOf({ params }: Request): Caller | undefined {
  const meta = field(params, '_meta');
  const [, version, traceId, spanId, flags, more] =
    TRACEPARENT.exec(stringField(meta, 'traceparent')?.trim() ?? '') ?? [];
  if (!traceId || !spanId || (version === '00' && more !== undefined)) return undefined;
  const traceState = TRACESTATE.exec(stringField(meta, 'tracestate') ?? '')?.[0];
  return { traceId, spanId, sampled: (Number(`0x${flags}`) & 1) === 1, traceState };
}

/** Whether a span is kept. The ratio looks at the trace's id alone, so a trace is kept or left out whole. */
export function isSampled(sampler: Settings['sampler'], traceId: string, caller: Caller | undefined): boolean {
  if (sampler.parentBased && caller) return caller.sampled;
  return Number(`0x${traceId.slice(-13)}`) < sampler.ratio * 16 ** 13;
}
