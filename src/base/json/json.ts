import { stringEnd, valueEnd } from './json-text.ts';

/** A JSON number that a double can't hold, such as 9007199254740993, kept as its digits. */
export class ExactNumber {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  toString(): string {
    return this.text;
  }
}

export type Json = null | boolean | number | string | ExactNumber | Json[] | JsonObject;
export interface JsonObject {
  [key: string]: Json | undefined;
}

/** How deep a value may nest. Everything that walks a value recursively relies on this. */
export const MAX_DEPTH = 500;

/** How many objects and arrays a value may hold. */
const MAX_CONTAINERS = 5_000_000;

/** Valid JSON that is past a stated limit. */
export class JsonLimitError extends RangeError {}

const tooDeep = (): JsonLimitError => new JsonLimitError(`nested more than ${MAX_DEPTH} levels deep`);

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof ExactNumber);
}

export type JsonType = 'string' | 'number' | 'boolean' | 'object' | 'array' | 'null';

export function typeOf(value: Json): JsonType;
export function typeOf(value: Json | undefined): JsonType | 'undefined';
export function typeOf(value: Json | undefined): JsonType | 'undefined' {
  if (value === null) return 'null';
  if (value instanceof ExactNumber) return 'number';
  return Array.isArray(value) ? 'array' : (typeof value as JsonType);
}

/** The value under a run of keys, or undefined where any of them is missing. */
export function field(value: Json | undefined, ...keys: string[]): Json | undefined {
  return under(value, keys);
}

function under(value: Json | undefined, keys: readonly string[]): Json | undefined {
  let current = value;
  // This runs for every message, mostly before the engine has optimised it, and an iterator would double its cost.
  for (let at = 0; at < keys.length && current !== undefined; at++) {
    const key = keys[at] as string;
    current = isObject(current) && Object.hasOwn(current, key) ? current[key] : undefined;
  }
  return current;
}

/** Sets a key as JSON.parse would, for which `__proto__` is a key like any other. */
export function setField(object: JsonObject, key: string, value: Json | undefined): void {
  if (key !== '__proto__') object[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}

/** Like `field`, for a value that is only of use as a string. */
export function stringField(value: Json | undefined, ...keys: string[]): string | undefined {
  const found = under(value, keys);
  return typeof found === 'string' ? found : undefined;
}

/** Like `field`, for a value that is only of use as an object. */
export function objectField(value: Json | undefined, ...keys: string[]): JsonObject | undefined {
  const found = under(value, keys);
  return isObject(found) ? found : undefined;
}

/** The items of the list under a run of keys; none if there is no list. */
export function listField(value: Json | undefined, ...keys: string[]): Json[] {
  const found = under(value, keys);
  return Array.isArray(found) ? found : [];
}

/** One spelling for each numeric value: `1.50e2`, `150` and `150.0` all give `15e1`. */
function normalNumber(text: string): string {
  const [, sign = '', whole = '', fraction = '', exponent = '0'] =
    /^(-?)(\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  const digits = (whole + fraction).replace(/^0+/, '');
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return end === 0 ? '0' : `${sign}${digits.slice(0, end)}e${Number(exponent) - fraction.length + digits.length - end}`;
}

function fitsDouble(text: string): boolean {
  const value = Number(text);
  return Number.isFinite(value) && (String(value) === text || normalNumber(String(value)) === normalNumber(text));
}

// Up to 15 digits without an exponent always survive a double. A match inside a string only costs a closer look.
const LONG_NUMBER = /(?:^|[:,[])\s*-?\d(?:[\d.]{15}|[\d.]{0,14}[eE])/;

/** Swaps each number that JSON.parse rounded for its digits, by parsing a copy in which they are strings. */
function restoreNumbers(text: string, rounded: Json): Json {
  const next = /["\d-]/g;
  let quoted = '';
  let copied = 0;
  for (let match = next.exec(text); match; match = next.exec(text)) {
    const { index } = match;
    next.lastIndex = match[0] === '"' ? stringEnd(text, index) : valueEnd(text, index);
    if (match[0] === '"' || fitsDouble(text.slice(index, next.lastIndex))) continue;
    quoted += `${text.slice(copied, index)}"${text.slice(index, next.lastIndex)}"`;
    copied = next.lastIndex;
  }
  return copied === 0 ? rounded : merge(rounded, JSON.parse(quoted + text.slice(copied)) as Json);
}

function merge(rounded: Json, quoted: Json): Json {
  if (typeof rounded === 'number' && typeof quoted === 'string') return new ExactNumber(quoted);
  if (typeof rounded !== 'object' || rounded === null) return rounded;
  const target = rounded as Record<string, Json>;
  for (const [key, child] of Object.entries(target)) target[key] = merge(child, (quoted as typeof target)[key] as Json);
  return rounded;
}

function nestsPast(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  if (levels === 0) return true;
  if (Array.isArray(value)) return value.some((child) => nestsPast(child, levels - 1));
  for (const key in value) if (nestsPast((value as JsonObject)[key], levels - 1)) return true;
  return false;
}

/** JSON.parse takes about a hundred bytes for each object or array, so longer text is measured before it is parsed. */
const LONG_TEXT = 2 ** 20;

/** Throws if `text` is past a limit. Each level that `maxDepth` adds is for one more wrapper. */
function checkLimits(text: string, maxDepth: number): void {
  if (!/^\s*[[{]/.test(text)) return;
  let room = MAX_CONTAINERS + maxDepth - MAX_DEPTH;
  for (let [index, depth] = [0, 0]; index < text.length; index++) {
    const character = text[index];
    if (character === '"') index = stringEnd(text, index) - 1;
    else if (character === ']' || character === '}') depth--;
    else if (character === '[' || character === '{') {
      if (++depth > maxDepth) throw tooDeep();
      if (--room < 0) throw new JsonLimitError(`made of more than ${MAX_CONTAINERS / 1e6} million objects and arrays`);
    }
  }
}

/** `parseJson` without the care for numbers, for a caller that keeps the text and only looks at the shape. */
export function parseShape(text: string, maxDepth: number = MAX_DEPTH): Json {
  const long = text.length > LONG_TEXT;
  if (long) checkLimits(text, maxDepth);
  const value = JSON.parse(text) as Json;
  if (!long && text.length > 2 * maxDepth && nestsPast(value, maxDepth)) throw tooDeep();
  return value;
}

/** JSON.parse that rounds no number. Throws a SyntaxError, or a JsonLimitError past a limit. */
export function parseJson(text: string, maxDepth: number = MAX_DEPTH): Json {
  const value = parseShape(text, maxDepth);
  return LONG_NUMBER.test(text) ? restoreNumbers(text, value) : value;
}

/** `parseJson` for text that may well be something else. */
export function tryParseJson(text: string): Json | undefined {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}

function holdsExactNumber(value: Json | undefined): boolean {
  if (typeof value !== 'object' || value === null) return false;
  if (value instanceof ExactNumber) return true;
  if (Array.isArray(value)) return value.some(holdsExactNumber);
  for (const key in value) if (holdsExactNumber(value[key])) return true;
  return false;
}

/** JSON.stringify that writes an ExactNumber as its digits. `indent` is a count of spaces, 10 at most. */
export function stringifyJson(value: Json, indent = 0): string {
  if (!holdsExactNumber(value)) return JSON.stringify(value ?? null, undefined, indent);
  const step = ' '.repeat(indent);
  const colon = indent > 0 ? ': ' : ':';
  const write = (node: Json | undefined, margin: string): string => {
    if (node instanceof ExactNumber) return node.text;
    if (typeof node !== 'object' || node === null) return JSON.stringify(node ?? null);
    const inner = margin + step;
    const list = Array.isArray(node);
    const parts = list
      ? node.map((item) => write(item, inner))
      : Object.keys(node)
          .filter((key) => node[key] !== undefined)
          .map((key) => JSON.stringify(key) + colon + write(node[key], inner));
    const body = parts.length > 0 ? inner + parts.join(`,${inner}`) + margin : '';
    return list ? `[${body}]` : `{${body}}`;
  };
  return write(value, indent > 0 ? '\n' : '');
}

/** A string that is the same for two values exactly when they are equal, whatever their key order or spelling. */
export function canonicalJson(value: Json | undefined): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof ExactNumber) return normalNumber(value.text);
  if (Array.isArray(value)) return `[${value.map(canonicalJson).join(',')}]`;
  let body = '';
  for (const key of Object.keys(value).sort()) {
    if (value[key] !== undefined) body += `${body && ','}${JSON.stringify(key)}:${canonicalJson(value[key])}`;
  }
  return `{${body}}`;
}
