import { unescape as percentDecode } from 'node:querystring';
import { option, phrase } from '../../../base/advice.ts';
import { McprecError, type Warn } from '../../../base/error.ts';
import type { Environment } from '../../../transport/target.ts';
import { parseSecretUrl } from '../delivery/credentials.ts';

/** The `OTEL_*` variables that the exporter leaves to its caller. It reads headers, timeouts and certificates itself. */
export interface Settings {
  /** The variable that turns tracing off, if one does. */
  disabledBy: string | undefined;
  encoding: 'protobuf' | 'json';
  resource: Record<string, string>;
  /** Whether the caller's decision counts, and the share of the other traces that is kept. */
  sampler: { parentBased: boolean; ratio: number };
  valueLength: number;
}

const EXAMPLE = 'http://localhost:4318';
const TRACES_PATH = '/v1/traces';
const DEFAULT_VALUE_LENGTH = 32_768;

/** The first of the variables that is set. An empty one counts as unset. */
function firstSet(env: Environment, ...names: string[]): { name: string; value: string } | undefined {
  return names.map((name) => ({ name, value: env[name]?.trim() ?? '' })).find(({ value }) => value !== '');
}

/** Where spans go: a collector's address with or without `/v1/traces`, or `env` for the standard variables. */
export function tracesUrl(given: string, env: Environment): URL {
  const source =
    given === 'env'
      ? firstSet(env, 'OTEL_EXPORTER_OTLP_TRACES_ENDPOINT', 'OTEL_EXPORTER_OTLP_ENDPOINT')
      : { name: [option('otlp')], value: given };
  if (!source)
    throw new McprecError(
      phrase`${option('otlp', 'env')} needs OTEL_EXPORTER_OTLP_ENDPOINT or OTEL_EXPORTER_OTLP_TRACES_ENDPOINT`,
      { code: 'missing-requirement' },
    );
  if (!/^https?:\/\//i.test(source.value)) {
    throw new McprecError(phrase`${source.name} must be an http or https URL, such as ${EXAMPLE}`, { code: 'usage' });
  }
  const url = parseSecretUrl(source.name, source.value, EXAMPLE);
  const path = url.pathname.replace(/\/$/, '');
  if (source.name !== 'OTEL_EXPORTER_OTLP_TRACES_ENDPOINT')
    url.pathname = path.endsWith(TRACES_PATH) ? path : path + TRACES_PATH;
  return url;
}

function encodingOf(env: Environment, warn: Warn): Settings['encoding'] {
  const protocol = firstSet(env, 'OTEL_EXPORTER_OTLP_TRACES_PROTOCOL', 'OTEL_EXPORTER_OTLP_PROTOCOL');
  const value = protocol?.value.toLowerCase();
  if (protocol && value !== 'http/json' && value !== 'http/protobuf') {
    warn(`${protocol.name}=${protocol.value} is not supported: sending http/protobuf, whose usual port is 4318`);
  }
  return value === 'http/json' ? 'json' : 'protobuf';
}

function resourceOf(env: Environment, warn: Warn): Settings['resource'] {
  const pairs = (env.OTEL_RESOURCE_ATTRIBUTES ?? '').split(',').filter((pair) => pair.trim() !== '');
  const resource: Settings['resource'] = { 'service.name': 'mcprec' };
  if (pairs.every((pair) => pair.trim().indexOf('=') > 0)) {
    for (const pair of pairs) {
      const equals = pair.indexOf('=');
      resource[percentDecode(pair.slice(0, equals).trim())] = percentDecode(pair.slice(equals + 1).trim());
    }
  } else warn('ignored OTEL_RESOURCE_ATTRIBUTES, which must look like key=value,key=value');
  const service = firstSet(env, 'OTEL_SERVICE_NAME');
  return service ? { ...resource, 'service.name': service.value } : resource;
}

function samplerOf(env: Environment, warn: Warn): Settings['sampler'] {
  const name = firstSet(env, 'OTEL_TRACES_SAMPLER')?.value.toLowerCase() ?? 'parentbased_always_on';
  const parentBased = name.startsWith('parentbased_');
  const rule = name.replace(/^parentbased_/, '');
  if (rule === 'always_on' || rule === 'always_off') return { parentBased, ratio: rule === 'always_on' ? 1 : 0 };
  if (rule !== 'traceidratio') {
    warn(`ignored OTEL_TRACES_SAMPLER=${name}, which is not supported`);
    return { parentBased: true, ratio: 1 };
  }
  const ratio = Number(firstSet(env, 'OTEL_TRACES_SAMPLER_ARG')?.value ?? 1);
  if (ratio >= 0 && ratio <= 1) return { parentBased, ratio };
  warn('ignored OTEL_TRACES_SAMPLER_ARG, which must be a number from 0 to 1');
  return { parentBased, ratio: 1 };
}

function valueLengthOf(env: Environment, warn: Warn): number {
  const limit = firstSet(env, 'OTEL_SPAN_ATTRIBUTE_VALUE_LENGTH_LIMIT', 'OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT');
  if (limit && /^[1-9]\d*$/.test(limit.value)) return Number(limit.value);
  if (limit) warn(`ignored ${limit.name}, which must be a whole number above 0`);
  return DEFAULT_VALUE_LENGTH;
}

function disabledBy(env: Environment): string | undefined {
  const is = (name: string, value: string): boolean => env[name]?.trim().toLowerCase() === value;
  if (is('OTEL_SDK_DISABLED', 'true')) return 'OTEL_SDK_DISABLED';
  return is('OTEL_TRACES_EXPORTER', 'none') ? 'OTEL_TRACES_EXPORTER' : undefined;
}

/** As in OpenTelemetry's SDKs, a value that makes no sense is a warning, and the default stands. */
export function readSettings(env: Environment, warn: Warn): Settings {
  return {
    disabledBy: disabledBy(env),
    encoding: encodingOf(env, warn),
    resource: resourceOf(env, warn),
    sampler: samplerOf(env, warn),
    valueLength: valueLengthOf(env, warn),
  };
}
