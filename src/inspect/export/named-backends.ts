import type { Warn } from '../../base/error.ts';
import type { Sink } from '../../cassette/sink.ts';
import type { Redactor } from '../../redact/redactor.ts';
import type { Backend } from './backend/backend.ts';

export interface BackendOptions {
  /** Sends a span for each call to this OTLP/HTTP collector. With `env`, the `OTEL_*` variables name it. */
  otlp?: string;
  /** Puts tools' arguments and results in the spans. */
  otlpPayloads?: boolean;
  /** Writes sessions and calls to `sqlite:FILE`, `postgres://…` or `mysql://…`. */
  store?: string;
}

export async function namedBackends({ otlp, otlpPayloads, store }: BackendOptions, warn: Warn): Promise<Backend[]> {
  const backends: (Backend | undefined)[] = [];
  if (store !== undefined) backends.push((await import('./store/backend.ts')).storeBackend(store));
  if (otlp !== undefined) {
    backends.push((await import('./otlp/backend.ts')).otlpBackend(otlp, { payloads: otlpPayloads, warn }));
  }
  return backends.filter((backend) => backend !== undefined);
}

/** A sink for each back end that is named, whose passwords `redactor` learns. Nothing is loaded for one that isn't. */
export async function namedSinks(
  options: BackendOptions & { flushTimeoutMs?: number },
  redactor: Redactor,
  warn: Warn,
): Promise<Sink[]> {
  const backends = await namedBackends(options, warn);
  if (backends.length === 0) return [];
  const { backendSink } = await import('./backend/sink.ts');
  for (const secret of backends.flatMap(({ secrets }) => secrets)) redactor.learn(secret, 'password');
  return backends.map((backend) => backendSink(backend, { warn, flushTimeoutMs: options.flushTimeoutMs }));
}
