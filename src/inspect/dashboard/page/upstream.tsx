import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Json } from '../../../base/json/json.ts';
import { printable } from '../../../base/text/printable.ts';
import { formatLatency } from '../../../base/text/words.ts';
import type { UpstreamSpan } from '../../calls/upstream-span.ts';
import type { CallRow, UpstreamPayloads } from '../api-types.ts';
import { JsonTree } from './json-tree.tsx';
import { Section } from './parts.tsx';

interface BarProps {
  span: UpstreamSpan;
  /** Where a time lies across the waterfall. It counts from the start of the call. */
  percent(ms: number): number;
}

export function UpstreamBar({ span, percent }: BarProps): VNode {
  const { method, url, outcome, offsetMs, durationMs } = span;
  const left = percent(offsetMs);
  return (
    <span
      class={span.failed ? 'bar upstream error' : 'bar upstream'}
      title={printable(`${method} ${url}  ${outcome}  ${formatLatency(durationMs)}`)}
      style={{ left: `${left}%`, width: `${percent(offsetMs + (durationMs ?? 0)) - left}%` }}
    />
  );
}

function UpstreamLine({ span, percent, payloads = {} }: BarProps & { payloads?: UpstreamPayloads }): VNode {
  const [open, setOpen] = useState(false);
  const { request, response } = payloads;
  const sent = { url: request?.url, headers: request?.headers, body: request?.body };
  const received = {
    status: response?.status,
    error: response?.error,
    headers: response?.headers,
    body: response?.body,
  };
  const present = (fields: object): Json =>
    Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
  return (
    <details class="upstream-exchange" onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        <span class="name">
          <b>{printable(span.method)}</b> {printable(span.url)}
        </span>
        <span class={span.failed ? 'error' : undefined}>{printable(span.outcome)}</span>
        <span>{formatLatency(span.durationMs)}</span>
        <span class="waterfall">
          <UpstreamBar span={span} percent={percent} />
        </span>
      </summary>
      {open && <JsonTree value={{ request: present(sent), response: present(received) }} />}
    </details>
  );
}

/** The HTTP requests that a call caused, each on the call's own stretch of time. */
export function UpstreamSection({ call, payloads }: { call: CallRow; payloads: UpstreamPayloads[] }): VNode {
  const { upstream: spans = [], upstreamRequests = 0, upstreamMs = 0, latencyMs } = call;
  const length = Math.max(latencyMs ?? 0, ...spans.map(({ offsetMs, durationMs }) => offsetMs + (durationMs ?? 0)));
  const percent = (ms: number): number => (length > 0 ? (100 * ms) / length : 0);
  return (
    <Section title="Upstream">
      {spans.map((span, at) => (
        <UpstreamLine key={span.lines[0]} span={span} percent={percent} payloads={payloads[at]} />
      ))}
      {upstreamRequests > spans.length && <p class="note">{`And ${upstreamRequests - spans.length} more.`}</p>}
      {latencyMs !== null && (
        <p class="note">{`${formatLatency(upstreamMs)} upstream, ${formatLatency(latencyMs - upstreamMs)} the server's own.`}</p>
      )}
    </Section>
  );
}
