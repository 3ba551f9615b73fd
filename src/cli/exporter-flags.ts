import { McprecError } from '../base/error.ts';
import { parseDuration } from '../base/text/quantity.ts';
import type { Sink } from '../cassette/sink.ts';
import type { SendOptions } from '../inspect/export/delivery/send.ts';
import type { ExporterOptions } from '../inspect/export/named-exporters.ts';
import type { Redactor } from '../redact/redactor.ts';
import type { Flags, FlagValues } from './command.ts';
import { say } from './say.ts';

/** The flags of `export` that name a back end. */
export const SEND_FLAGS = {
  otlp: { value: 'URL', help: 'Send a span for each call to this OTLP/HTTP collector; "env" reads OTEL_* for it' },
  'otlp-payloads': { help: "Put tools' arguments and results in the spans" },
  store: { value: 'URL', help: 'Write sessions and calls to sqlite:FILE, postgres://… or mysql://…' },
} as const satisfies Flags;

/** The same for a command that records. */
export const EXPORTER_FLAGS = {
  ...SEND_FLAGS,
  'flush-timeout': { value: 'DURATION', help: 'How long the exit waits for --otlp and --store (default 1.5s)' },
} as const satisfies Flags;

type SendFlags = FlagValues<typeof SEND_FLAGS>;

/** Whether a back end is named. */
export function hasExporter(flags: SendFlags): boolean {
  if (flags['otlp-payloads'] && flags.otlp === undefined) throw new McprecError('--otlp-payloads needs --otlp URL');
  return flags.otlp !== undefined || flags.store !== undefined;
}

function exporterOptions({ otlp, store, 'otlp-payloads': otlpPayloads }: SendFlags): ExporterOptions {
  return { otlp, otlpPayloads, store };
}

/** A sink for each back end that is named, whose passwords `redactor` learns. Only a malformed flag is an error. */
export async function exporterSinks(flags: FlagValues<typeof EXPORTER_FLAGS>, redactor: Redactor): Promise<Sink[]> {
  const timeout = flags['flush-timeout'];
  if (!hasExporter(flags)) {
    if (timeout !== undefined) throw new McprecError('--flush-timeout needs --otlp URL or --store URL');
    return [];
  }
  const flushTimeoutMs = timeout === undefined ? undefined : parseDuration('--flush-timeout', timeout);
  const { namedSinks } = await import('../inspect/export/named-exporters.ts');
  return namedSinks({ ...exporterOptions(flags), flushTimeoutMs }, redactor, say);
}

/** Sends cassettes to each back end that is named, and says what was sent. */
export async function sendToExporters(files: readonly string[], flags: SendFlags, options: SendOptions): Promise<void> {
  const [{ namedExporters }, { sendCassettes }] = await Promise.all([
    import('../inspect/export/named-exporters.ts'),
    import('../inspect/export/delivery/send.ts'),
  ]);
  for (const exporter of await namedExporters(exporterOptions(flags), say)) {
    const sent = await sendCassettes(files, exporter, options);
    say(`sent ${sent.isEmpty ? `no ${exporter.noun}s` : sent} to ${exporter.label}`);
  }
}
