import { option, phrase } from '../../../base/advice.ts';
import type { Warn } from '../../../base/error.ts';
import type { Environment } from '../../../transport/target.ts';
import { publicUrl, secretsIn } from '../delivery/credentials.ts';
import type { Exporter } from '../delivery/exporter.ts';
import { readSettings, tracesUrl } from './settings.ts';
import { spanOf } from './span.ts';

export interface OtlpOptions {
  /** Whether spans carry the arguments and results of tool calls. */
  payloads?: boolean;
  warn: Warn;
  env?: Environment;
}

/**
 * An OpenTelemetry collector that gets a span for each call; undefined if an `OTEL_*` variable turns tracing off.
 *
 * @example
 * const exporter = otlpExporter('http://localhost:4318', { warn: console.warn });
 */
export function otlpExporter(given: string, options: OtlpOptions): Exporter | undefined {
  const { payloads = false, warn, env = process.env } = options;
  const url = tracesUrl(given, env);
  const { disabledBy, encoding, resource, sampler, valueLength } = readSettings(env, warn);
  if (disabledBy) {
    warn(phrase`${disabledBy} turns tracing off, so ${option('otlp')} sends nothing`);
    return undefined;
  }
  return {
    option: 'otlp',
    label: publicUrl(url),
    noun: 'span',
    address: { driver: 'otlp', url: url.href, encoding, resource },
    secrets: secretsIn(url),
    callItem: (call) => spanOf(call, { payloads, sampler, valueLength }),
  };
}
