import { duration, text, toggle } from '../options/kinds.ts';
import type { OptionTable } from '../options/table.ts';

export interface ExporterOptions {
  /** Sends a span for each call to this OTLP/HTTP collector. With `env`, the `OTEL_*` variables name it. */
  otlp?: string;
  /** Puts tools' arguments and results in the spans. */
  otlpPayloads?: boolean;
  /** Writes sessions and calls to `sqlite:FILE`, `postgres://…` or `mysql://…`. */
  store?: string;
}

export const EXPORTER_OPTIONS: OptionTable<ExporterOptions> = {
  otlp: text({
    value: 'URL',
    help: 'Send a span for each call to this OTLP/HTTP collector; "env" reads OTEL_* for it',
  }),
  otlpPayloads: { ...toggle({ help: "Put tools' arguments and results in the spans" }), needs: ['otlp'] },
  store: text({ value: 'URL', help: 'Write sessions and calls to sqlite:FILE, postgres://… or mysql://…' }),
};

/** The same while recording. */
export interface LiveExporterOptions extends ExporterOptions {
  /** How long closing waits for `otlp` and `store`. The default is 1.5 s. */
  flushTimeoutMs?: number;
}

export const LIVE_EXPORTER_OPTIONS: OptionTable<LiveExporterOptions> = {
  ...EXPORTER_OPTIONS,
  flushTimeoutMs: {
    ...duration({ help: 'How long the exit waits for --otlp and --store (default 1.5s)' }),
    needs: ['otlp', 'store'],
  },
};
