import type { Warn } from '../../base/error.ts';
import type { Sink } from '../../cassette/sink.ts';
import type { ExporterOptions, LiveExporterOptions } from '../../config/shared/exporters.ts';
import type { Redactor } from '../../redact/redactor.ts';
import type { Exporter } from './delivery/exporter.ts';

export async function namedExporters({ otlp, otlpPayloads, store }: ExporterOptions, warn: Warn): Promise<Exporter[]> {
  const exporters: (Exporter | undefined)[] = [];
  if (store !== undefined) exporters.push((await import('./store/exporter.ts')).storeExporter(store));
  if (otlp !== undefined) {
    exporters.push((await import('./otlp/exporter.ts')).otlpExporter(otlp, { payloads: otlpPayloads, warn }));
  }
  return exporters.filter((exporter) => exporter !== undefined);
}

/** A sink for each back end that is named, whose passwords `redactor` learns. Nothing is loaded for one that isn't. */
export async function namedSinks(options: LiveExporterOptions, redactor: Redactor, warn: Warn): Promise<Sink[]> {
  const exporters = await namedExporters(options, warn);
  if (exporters.length === 0) return [];
  const { exporterSink } = await import('./delivery/sink.ts');
  for (const secret of exporters.flatMap(({ secrets }) => secrets)) redactor.learn(secret, 'password');
  return exporters.map((exporter) => exporterSink(exporter, { warn, flushTimeoutMs: options.flushTimeoutMs }));
}
