import { fullFormats } from 'ajv-formats/dist/formats.js';
import { compilePattern, type Pattern } from '../../../base/compare/schema-pattern.ts';
import type { Tristate } from './shape.ts';

const MAX_CACHED = 1000;
const patterns = new Map<string, Pattern>();

export function matches(source: string, text: string): Tristate {
  try {
    if (patterns.size > MAX_CACHED) patterns.clear();
    const pattern = patterns.get(source) ?? compilePattern(source);
    patterns.set(source, pattern);
    return pattern.test(text);
  } catch {
    return undefined;
  }
}

/** Ajv's own verdict. A format that it doesn't know rules nothing out. */
export function hasFormat(name: string, text: string): boolean {
  const format: unknown = Object.hasOwn(fullFormats, name) ? fullFormats[name as keyof typeof fullFormats] : true;
  const check: unknown = (format as { validate?: unknown }).validate ?? format;
  if (check instanceof RegExp) return check.test(text);
  return typeof check === 'function' ? check(text) === true : true;
}

/** Formats that hold every value of another. */
export const WIDER_FORMATS: Readonly<Record<string, readonly string[]>> = {
  'date-time': ['iso-date-time'],
  time: ['iso-time'],
  uri: ['uri-reference', 'iri', 'iri-reference'],
  email: ['idn-email'],
  hostname: ['idn-hostname'],
};

/** For each format, an everyday value and then the rarer kinds that a new pattern is likely to shut out. */
export const FORMAT_SAMPLES: ReadonlyMap<string, readonly string[]> = new Map(
  Object.entries({
    byte: ['YQ=='],
    date: ['2026-01-31'],
    'date-time': ['2026-01-31T12:00:00Z', '2026-01-31T12:00:00+01:00', '2026-01-31T12:00:00.000Z'],
    duration: ['P1D'],
    email: ['a@example.com', 'a+b@example.com'],
    hostname: ['example.com'],
    ipv4: ['192.0.2.1'],
    ipv6: ['2001:db8::1'],
    'iso-date-time': ['2026-01-31T12:00:00'],
    'iso-time': ['12:00:00'],
    'json-pointer': ['/a'],
    'relative-json-pointer': ['0/a'],
    time: ['12:00:00Z', '12:00:00+01:00'],
    uri: ['https://example.com', 'http://example.com', 'file:///a'],
    'uri-reference': ['/a'],
    url: ['https://example.com', 'http://example.com'],
    uuid: ['123e4567-e89b-42d3-a456-426614174000', '11111111-1111-1111-1111-111111111111'],
  }),
);
