/** Takes an encoding off text, and carries what is found in the result back to the encoded text. */

import type { Span } from '../base/json/json-text.ts';
import type { Find } from './find.ts';

export interface Escapes {
  mark: 'json' | 'url';
  /** Every escape begins with it. */
  first: string;
  pattern: RegExp;
  decode(sequence: string): string;
}

const JSON_LETTERS: Record<string, string> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f' };

export const JSON_ESCAPES: Escapes = {
  mark: 'json',
  first: '\\',
  pattern: /\\(?:["\\/nrtbf]|u[\da-fA-F]{4})/g,
  decode: (sequence) =>
    sequence.length > 2
      ? String.fromCharCode(Number.parseInt(sequence.slice(2), 16))
      : (JSON_LETTERS[sequence.charAt(1)] ?? sequence.charAt(1)),
};

export const PERCENT_ESCAPES: Escapes = {
  mark: 'url',
  first: '%',
  pattern: /%(?:[0-7][\da-f]|[cd][\da-f]%[89ab][\da-f]|e[\da-f](?:%[89ab][\da-f]){2}|f[0-4](?:%[89ab][\da-f]){3})/gi,
  decode: (sequence) =>
    sequence.length === 3
      ? String.fromCharCode(Number.parseInt(sequence.slice(1), 16))
      : Buffer.from(sequence.replaceAll('%', ''), 'hex').toString(),
};

/** `text` with its escapes decoded; undefined if it has none. */
export function decodeEscapes(text: string, { first, pattern, decode }: Escapes): string | undefined {
  const decoded = text.includes(first) ? text.replace(pattern, decode) : text;
  return decoded.length === text.length ? undefined : decoded;
}

/** Moves settled finds from the decoded form of `source` to `source`. With `marked`, one that had escapes says so. */
export function carryBack(finds: Find[], source: string, escapes: Escapes, marked = true): Find[] {
  if (finds.length === 0) return finds;
  const sequences = source.matchAll(escapes.pattern);
  let next = sequences.next().value;
  let longer = 0;
  const place = (position: number): number => {
    for (; next && next.index - longer < position; next = sequences.next().value) {
      longer += next[0].length - escapes.decode(next[0]).length;
    }
    return position + longer;
  };
  for (const find of finds) {
    const length = find.end - find.start;
    find.start = place(find.start);
    find.end = place(find.end);
    if (find.pluses && escapes.mark === 'url') find.pluses = false;
    else if (marked && find.end - find.start !== length) find.marks = [...find.marks, escapes.mark];
    if (find.quote)
      find.quote = escapes.mark === 'json' ? JSON.stringify(find.quote).slice(1, -1) : encodeURIComponent(find.quote);
  }
  return finds;
}

/** A find whose value stood in a URL, with the value as the server would read it. */
export function percentDecoded(find: Find): Find {
  const value = decodeEscapes(find.value, PERCENT_ESCAPES);
  return value === undefined ? find : { ...find, value, marks: ['url'] };
}

/** How many base64 characters of a group depend on its first 0, 1 or 2 bytes. */
export const LEAD_CHARACTERS = [0, 2, 3] as const;

/** The base64 characters that `bytes` give whatever surrounds them, when `lead` other bytes begin their group. */
export function base64Core(bytes: Buffer, lead: 0 | 1 | 2): string {
  const encoded = Buffer.concat([Buffer.alloc(lead), bytes]).toString('base64');
  return encoded.slice(LEAD_CHARACTERS[lead], Math.floor(((lead + bytes.length) * 4) / 3));
}

/** The whole groups that hold bytes `from` to `to` of the base64 at `origin`, and the mark that can rebuild them. */
export function base64Span(text: string, origin: number, from: number, to: number): Span & { mark: string } {
  let start = origin + Math.floor(from / 3) * 4;
  const lastGroup = origin + Math.floor((to - 1) / 3) * 4;
  // A short last group goes along, such as the colon after a key in Basic auth: then a value of any length fits.
  const [tail = ''] =
    /^(?:[\w+/-]{4}(?:[\w+/-]{2}==|[\w+/-]{3}=)|[\w+/-]{2}==|[\w+/-]{3}=|[\w+/-]{0,4})/.exec(
      text.slice(lastGroup, lastGroup + 8),
    ) ?? [];
  const end = lastGroup + tail.length;
  const lead = from % 3;
  const whole = start >= 0 && /^[\w+/-]{3}/.test(text.slice(start, start + 3));
  if (!whole) start += LEAD_CHARACTERS[lead] as number;
  const groups = text.slice(start, end);
  const bytes = Buffer.from(whole ? groups : '', 'base64');
  const around = [bytes.subarray(0, lead), bytes.subarray(lead + to - from)].map((part) => part.toString('hex'));
  const encoding = !groups.endsWith('=') && (/[_-]/.test(groups) || groups.length % 4 !== 0) ? 'base64url' : 'base64';
  return { start, end, mark: around.join('') ? [encoding, ...around].join('.') : encoding };
}
