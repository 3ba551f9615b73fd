import type { Warn } from '../../base/error.ts';
import type { Sink } from '../../cassette/sink.ts';
import type { Redactor } from '../../redact/redactor.ts';
import type { Exporter } from './delivery/exporter.ts';

export interface ExporterOptions {
  /** Sends a span for each call to this OTLP/HTTP collector. With `env`, the `OTEL_*` variables name it. */
  otlp?: string;
  /** Puts tools' arguments and results in the spans. */
  otlpPayloads?: boolean;
  /** Writes sessions and calls to `sqlite:FILE`, `postgres://…` or `mysql://…`. */
  store?: string;
}

export async function namedExporters({ otlp, otlpPayloads, store }: ExporterOptions, warn: Warn): Promise<Exporter[]> {
  const exporters: (Exporter | undefined)[] = [];
  if (store !== undefined) exporters.push((await import('./store/exporter.ts')).storeExporter(store));
  if (otlp !== undefined) {
    exporters.push((await import('./otlp/exporter.ts')).otlpExporter(otlp, { payloads: otlpPayloads, warn }));
  }
  return exporters.filter((exporter) => exporter !== undefined);
}

/** A sink for each back end that is named, whose passwords `redactor` learns. Nothing is loaded for one that isn't. */
export async function namedSinks(
  options: ExporterOptions & { flushTimeoutMs?: number },
  redactor: Redactor,
  warn: Warn,
): Promise<Sink[]> {
  const exporters = await namedExporters(options, warn);
  if (exporters.length === 0) return [];
  const { exporterSink } = await import('./delivery/sink.ts');
  for (const secret of exporters.flatMap(({ secrets }) => secrets)) redactor.learn(secret, 'password');
  return exporters.map((exporter) => exporterSink(exporter, { warn, flushTimeoutMs: options.flushTimeoutMs }));
}
