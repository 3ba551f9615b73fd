/** Secrets that free text assigns to a name. Much of that text is code or prose, which must come through unharmed. */

import { stringEnd } from '../base/json/json-text.ts';
import { decodeEscapes, JSON_ESCAPES, percentDecoded } from './encodings.ts';
import { type Find, shift } from './find.ts';
import type { Memory } from './memory.ts';
import { inNamedValue, SCHEME } from './named-value.ts';
import type { SecretName } from './names.ts';
import { PLACEHOLDER_START } from './placeholder.ts';
import { isDistinctive, isPath, looksRandom } from './values.ts';

export interface Assigned {
  finds: Find[];
  /** How far the text was read. A name before here is part of the value. */
  end: number;
}

const COLOUR = String.raw`\x1b\[[\d;]{0,20}m`;
/** Colour codes, and Markdown's stars and backticks, which a separator may be dressed in. */
const DRESS = new RegExp(`${COLOUR}|[*\`]`, 'g');
const GAP = `(?:[ \\t]|${COLOUR}){0,8}`;
const SEPARATOR = new RegExp(`\\]?["']?(?:\\*\\*)?${GAP}(?::=|=>|=|:(?:\\*\\*(?= ))?)${GAP}\`?`, 'y');
const ELEMENT_TEXT = /[^<>\s]+(?=<\/)/y;
const SINGLE_QUOTED = /'[^'\n]*(?=')/y;
const BARE = /(?:(?:bearer|basic|token|bot) (?![=(]))?[^\0- "'`<>]*/iy;
const IN_QUERY = /[^\0- "'`<>&#\\]*/y;
const REST_OF_LINE = /[^\r\n"'`\\]*/y;
const LINE_END = /[ \t]{0,8}(?:[\r\n]|$)/y;
/** Punctuation at the end, and the next pair of a list, belong to the text around a value. */
const PAST_VALUE = /[&;,][\w.-]{1,40}=|\\[nr"]|[,;:.)}\]\\]{1,4}$/;
const REFERENCE = /^(?:\w{1,6} )?(?:[$%]?[{(]|\$[a-z_]{1,60}$|%(?:[sdv]|[a-z_]{3,60}%)$|your[_-])/i;
const CODE = [
  /^[=:![(]|^0x[\da-f]{1,8}$/i,
  // A call, an index or a member.
  /^[a-z_][\w.?]{0,100}[([]|^[a-z_]{1,40}\d{0,5}(?:\??\.\w{1,40}){1,8}$/i,
  // A variable that is named for what it holds.
  /^[\w.]{0,60}(?:token|secret|passw(?:or)?d|key|auth|credentials?)$/i,
];
/** A value that is longer than this is not read again for the names in it. */
const REREAD = 256;

function matchAt(pattern: RegExp, text: string, index: number): string | undefined {
  pattern.lastIndex = index;
  return pattern.exec(text)?.[0];
}

function inQuotes(text: string, quote: number, name: SecretName, memory: Memory): Assigned {
  const isDouble = text[quote] === '"';
  const end = isDouble ? stringEnd(text, quote) - 1 : quote + (matchAt(SINGLE_QUOTED, text, quote)?.length ?? 0);
  const source = text.slice(quote + 1, end);
  // In `input("Password: ")` the quote closes a string, and what follows it is code.
  const isValue = text[end] === text[quote] && !/^[\s),;]/.test(source) && !source.includes('\n');
  const finds = isValue ? inNamedValue(source, name, memory) : [];
  for (const find of isDouble ? finds : []) {
    const value = decodeEscapes(find.value, JSON_ESCAPES);
    if (value !== undefined) Object.assign(find, { value, marks: ['json'] });
  }
  return { finds: shift(finds, quote + 1), end: isValue ? end : quote };
}

function isBareSecret(value: string, { name, certainty }: SecretName, separator: string, endsLine: boolean): boolean {
  if (certainty === 'chosen' || SCHEME.test(value)) return true;
  if (isPath(value)) return false;
  const isTight = separator === '=' || separator === ']=';
  if (isTight && /^--|^[A-Z\d_]+$/.test(name)) return true;
  if (CODE.some((pattern) => pattern.test(value))) return false;
  if (isTight) return true;
  // After `password: ` may come prose or a type, so the value must be unlike those, or be a whole line of YAML.
  const isYaml = separator.startsWith(':') && endsLine && /^[a-z]+(?:-|$)|[!@#$^*]/.test(value);
  return isDistinctive(value) && (/\d/.test(value) || looksRandom(value) || isYaml);
}

function inBareValue(text: string, from: number, written: string, name: SecretName, memory: Memory): Assigned {
  const start = from + written.length;
  const separator = written.replace(DRESS, '');
  const inQuery = separator === '=' && /[?&]/.test(text.charAt(from - name.name.length - 1));
  const isCookie = /cookie$/i.test(name.name) && separator.startsWith(':');
  const read = matchAt(inQuery ? IN_QUERY : isCookie ? REST_OF_LINE : BARE, text, start) ?? '';
  // Backticks may also hold a shell's command or a template.
  const isCommand = separator.includes('=') && text[start + read.length] !== '`';
  if (written.endsWith('`') && (isCommand || read.includes('${'))) return { finds: [], end: start };
  const cut = isCookie ? -1 : read.search(PAST_VALUE);
  const value = cut < 0 ? read : read.slice(0, cut);
  const end = start + value.length;
  const endsLine = matchAt(LINE_END, text, end) !== undefined;
  const fits = isCookie ? /^[\w.-]{1,100}=/.test(value) : inQuery || isBareSecret(value, name, separator, endsLine);
  const isSecret = fits && !REFERENCE.test(value) && !value.includes(PLACEHOLDER_START);
  const finds = isSecret ? shift(inNamedValue(value, name, memory), start) : [];
  return {
    finds: inQuery ? finds.map(percentDecoded) : finds,
    end: finds.length > 0 || value.length > REREAD ? end : start,
  };
}

/** The text of an XML element such as `<password>`. */
function inElement(text: string, from: number, name: SecretName, memory: Memory): Assigned {
  const opens = /[<:]/.test(text.charAt(from - name.name.length - 1));
  const value = (opens && matchAt(ELEMENT_TEXT, text, from + 1)) || '';
  const isSecret = value !== '' && !REFERENCE.test(value) && !value.includes(PLACEHOLDER_START);
  return { finds: isSecret ? shift(inNamedValue(value, name, memory), from + 1) : [], end: from + value.length };
}

/** The secret that text assigns to the name that ends at `from`: `token=…`, `"token": "…"`, `--token …`. */
export function inAssignment(text: string, from: number, name: SecretName, memory: Memory): Assigned {
  if (text[from] === '>') return inElement(text, from, name, memory);
  const separator = matchAt(SEPARATOR, text, from) ?? (name.name.startsWith('--') && text[from] === ' ' ? ' ' : '');
  if (separator === '') return { finds: [], end: from };
  const start = from + separator.length;
  const isQuoted = text[start] === '"' || text[start] === "'";
  const { finds, end } = isQuoted
    ? inQuotes(text, start, name, memory)
    : inBareValue(text, from, separator, name, memory);
  // Programs are full of constants such as `CACHE_KEY = 'user.name'`.
  const isConstant = name.certainty === 'maybe' && separator.includes(' =');
  return { finds: isConstant ? finds.filter(({ value }) => looksRandom(value)) : finds, end };
}
