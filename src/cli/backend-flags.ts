import { McprecError } from '../base/error.ts';
import { parseDuration } from '../base/text/quantity.ts';
import type { Sink } from '../cassette/sink.ts';
import type { SendOptions } from '../inspect/export/backend/send.ts';
import type { BackendOptions } from '../inspect/export/named-backends.ts';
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
export const BACKEND_FLAGS = {
  ...SEND_FLAGS,
  'flush-timeout': { value: 'DURATION', help: 'How long the exit waits for --otlp and --store (default 1.5s)' },
} as const satisfies Flags;

type SendFlags = FlagValues<typeof SEND_FLAGS>;

/** Whether a back end is named. */
export function hasBackend(flags: SendFlags): boolean {
  if (flags['otlp-payloads'] && flags.otlp === undefined) throw new McprecError('--otlp-payloads needs --otlp URL');
  return flags.otlp !== undefined || flags.store !== undefined;
}

function backendOptions({ otlp, store, 'otlp-payloads': otlpPayloads }: SendFlags): BackendOptions {
  return { otlp, otlpPayloads, store };
}

/** A sink for each back end that is named, whose passwords `redactor` learns. Only a malformed flag is an error. */
export async function backendSinks(flags: FlagValues<typeof BACKEND_FLAGS>, redactor: Redactor): Promise<Sink[]> {
  const timeout = flags['flush-timeout'];
  if (!hasBackend(flags)) {
    if (timeout !== undefined) throw new McprecError('--flush-timeout needs --otlp URL or --store URL');
    return [];
  }
  const flushTimeoutMs = timeout === undefined ? undefined : parseDuration('--flush-timeout', timeout);
  const { namedSinks } = await import('../inspect/export/named-backends.ts');
  return namedSinks({ ...backendOptions(flags), flushTimeoutMs }, redactor, say);
}

/** Sends cassettes to each back end that is named, and says what was sent. */
export async function sendToBackends(files: readonly string[], flags: SendFlags, options: SendOptions): Promise<void> {
  const [{ namedBackends }, { sendCassettes }] = await Promise.all([
    import('../inspect/export/named-backends.ts'),
    import('../inspect/export/backend/send.ts'),
  ]);
  for (const backend of await namedBackends(backendOptions(flags), say)) {
    const sent = await sendCassettes(files, backend, options);
    say(`sent ${sent.isEmpty ? `no ${backend.noun}s` : sent} to ${backend.label}`);
  }
}
