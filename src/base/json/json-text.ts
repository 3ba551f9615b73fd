/**
 * Reads and edits JSON as text, so that whatever is not touched keeps its digits, escapes and key order.
 * Every function here expects valid JSON.
 */

/** Keys and indexes from the root of a value. */
export type Path = readonly (string | number)[];

export interface Span {
  start: number;
  end: number;
}

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COMMA = 0x2c;

const opens = (code: number): boolean => code === 0x7b || code === 0x5b;
const closes = (code: number): boolean => code === 0x7d || code === 0x5d;

export function skipSpace(text: string, from: number): number {
  let index = from;
  while (text.charCodeAt(index) <= 0x20) index++;
  return index;
}

/** The index after the string whose opening quote is at `start`. */
export function stringEnd(text: string, start: number): number {
  for (let quote = text.indexOf('"', start + 1); quote >= 0; quote = text.indexOf('"', quote + 1)) {
    let before = quote - 1;
    while (text.charCodeAt(before) === BACKSLASH) before--;
    if ((quote - before) % 2 === 1) return quote + 1;
  }
  return text.length;
}

/** The index after the value that begins at `start`. */
export function valueEnd(text: string, start: number): number {
  let depth = 0;
  let index = start;
  while (index < text.length) {
    const code = text.charCodeAt(index);
    if (depth === 0 && (code === COMMA || code <= 0x20 || closes(code))) break;
    index = code === QUOTE ? stringEnd(text, index) : index + 1;
    if (opens(code)) depth++;
    else if (closes(code)) depth--;
    else if (code !== QUOTE) continue;
    if (depth === 0) break;
  }
  return index;
}

export interface Child extends Span {
  key: string | number;
}

/** The members of the object or array that begins at `start`; none for a scalar. */
export function members(text: string, start: number): Child[] {
  const found: Child[] = [];
  const keyed = text[start] === '{';
  if (!keyed && text[start] !== '[') return found;
  let index = skipSpace(text, start + 1);
  while (index < text.length && !closes(text.charCodeAt(index))) {
    let key: string | number = found.length;
    if (keyed) {
      const keyEnd = stringEnd(text, index);
      key = text.slice(index + 1, keyEnd - 1);
      if (key.includes('\\')) key = JSON.parse(`"${key}"`) as string;
      index = skipSpace(text, skipSpace(text, keyEnd) + 1);
    }
    const end = valueEnd(text, index);
    found.push({ key, start: index, end });
    index = skipSpace(text, end);
    if (text.charCodeAt(index) === COMMA) index = skipSpace(text, index + 1);
  }
  return found;
}

function spanAt(text: string, path: Path): Span | undefined {
  let span: Span | undefined = { start: skipSpace(text, 0), end: text.trimEnd().length };
  for (const step of path) {
    const name = String(step);
    // The last of two equal keys wins, as it does in JSON.parse.
    span = members(text, span.start).findLast(({ key }) => key === step || String(key) === name);
    if (!span) return undefined;
  }
  return span;
}

/** The source text of the value at `path`. */
export function textAt(text: string, path: Path): string | undefined {
  const span = spanAt(text, path);
  return span && text.slice(span.start, span.end);
}

/** `text` with the value at `path` replaced by the JSON text `value`; unchanged if there is none there. */
export function replaceAt(text: string, path: Path, value: string): string {
  const span = spanAt(text, path);
  return span ? text.slice(0, span.start) + value + text.slice(span.end) : text;
}

/** Valid JSON on one line. A raw line break can only be white space, never part of a string. */
export function oneLine(text: string): string {
  return (text.includes('\n') || text.includes('\r') ? text.replace(/[\r\n]\s*/g, '') : text).trim();
}
