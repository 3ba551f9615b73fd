import type { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-proto';
import { codeOf, reasonOf } from '../../../base/error.ts';
import { field, stringField, tryParseJson } from '../../../base/json/json.ts';
import { clip } from '../../../base/text/printable.ts';
import { VERSION } from '../../../base/version.ts';
import type { CollectorAddress, Receipt, Receiver } from '../delivery/exporter.ts';
import { loadPeers } from '../delivery/peer.ts';
import type { TraceSpan } from './span.ts';

type OtelApi = typeof import('@opentelemetry/api');
type ReadableSpan = Parameters<OTLPTraceExporter['export']>[0][number];

const SCOPE = { name: 'mcprec', version: VERSION };

function readable(span: TraceSpan, resource: ReadableSpan['resource'], api: OtelApi): ReadableSpan {
  const { name, traceId, spanId, caller, start, end, attributes, error } = span;
  const traceState = caller?.traceState === undefined ? undefined : api.createTraceState(caller.traceState);
  const context = { traceId, spanId, traceFlags: api.TraceFlags.SAMPLED, traceState };
  const nanos = (end[0] - start[0]) * 1e9 + end[1] - start[1];
  return {
    name,
    kind: api.SpanKind.CLIENT,
    spanContext: () => context,
    parentSpanContext: caller && { ...context, spanId: caller.spanId, isRemote: true },
    startTime: start,
    endTime: end,
    duration: [Math.floor(nanos / 1e9), nanos % 1e9],
    ended: true,
    status: error ? { code: api.SpanStatusCode.ERROR, message: error.message } : { code: api.SpanStatusCode.UNSET },
    attributes,
    links: [],
    events: [],
    resource,
    instrumentationScope: SCOPE,
    droppedAttributesCount: 0,
    droppedEventsCount: 0,
    droppedLinksCount: 0,
  };
}

/** The exporter counts a partial success as a success, and tells only its logger of the spans that were rejected. */
function onRejections(api: OtelApi, listener: (receipt: Receipt) => void): void {
  const ignore = (): void => {};
  const warn = (_message: string, detail?: unknown): void => {
    const partial = typeof detail === 'string' ? tryParseJson(detail) : undefined;
    const refused = Number(field(partial, 'rejectedSpans'));
    const reason = stringField(partial, 'errorMessage') || 'it gave no reason';
    if (refused > 0) listener({ refused, reason: `the collector rejected some spans: ${clip(reason, 200)}` });
  };
  const logger = { warn, error: ignore, info: ignore, debug: ignore, verbose: ignore };
  api.diag.setLogger(logger, { logLevel: api.DiagLogLevel.WARN, suppressOverrideMessage: true });
}

/** OTLP forbids sending a batch again after an HTTP status, but for the few that the exporter has already retried. */
function refusalOf(error: Error | undefined, spans: number): Receipt {
  const status = codeOf(error) ?? '';
  if (/^\d{3}$/.test(status)) return { refused: spans, reason: `it answered HTTP ${status} ${reasonOf(error)}`.trim() };
  if (status.startsWith('HPE_'))
    throw new Error("it does not speak HTTP/1.1: use the collector's OTLP/HTTP port, usually 4318");
  throw error;
}

/** Sends spans with OpenTelemetry's own exporter, which reads the variables for headers, timeouts and certificates. */
export async function openCollector({ url, encoding, resource }: CollectorAddress): Promise<Receiver<TraceSpan>> {
  // Later releases need Node 22.
  const packages = `@opentelemetry/api@1.9 @opentelemetry/exporter-trace-otlp-${encoding === 'json' ? 'http' : 'proto'}@0.223`;
  const [api, { OTLPTraceExporter }] = await loadPeers(packages, () =>
    Promise.all([
      import('@opentelemetry/api'),
      encoding === 'json'
        ? import('@opentelemetry/exporter-trace-otlp-http')
        : import('@opentelemetry/exporter-trace-otlp-proto'),
    ]),
  );
  const exporter = new OTLPTraceExporter({ url });
  const source: ReadableSpan['resource'] = {
    attributes: resource,
    getRawAttributes: () => Object.entries(resource),
    merge: () => source,
  };
  return {
    async send(spans) {
      let receipt: Receipt = { refused: 0 };
      if (spans.length === 0) return receipt;
      onRejections(api, (rejections) => {
        receipt = rejections;
      });
      const batch = spans.map((span) => readable(span, source, api));
      const { code, error } = await new Promise<{ code: number; error?: Error }>((done) =>
        exporter.export(batch, done),
      );
      return code === 0 ? receipt : refusalOf(error, spans.length);
    },
    close: () => exporter.shutdown(),
  };
}
