/** Where a string literal ends, in the quoting of any common language. */

import type { Span } from '../../base/json/json-text.ts';
import { AHEAD, lineFrom, matchAt } from './site.ts';

/** The span is that of the content. */
export interface StringLiteral extends Span {
  quote: string;
  /** The index after the closing quote. */
  after: number;
}

/** Prefixes are Python's, C#'s, Rust's, C's and SQL's. */
const OPENING = /(?:[rRbBuUfFLNE@$]{1,2}|u8)?("""|'''|["'`])|r(#{1,3})"/y;
/** How a shell puts a single quote into a string of single quotes. */
const SHELL_QUOTE = /'(?:\\'|"'")'/y;
const AFTER_STRING = /$|[\0- ,;:)\]}<>/|&+.#*\\`"']/y;
const LONGEST = 20_000;
const MOST_DOUBLED = 64;

function isEscaped(text: string, index: number): boolean {
  let before = index - 1;
  while (text[before] === '\\') before--;
  return (index - before) % 2 === 0;
}

/** The index of the quote that closes a string, or -1. Where `escapes` is off, a backslash is an ordinary character. */
function closingQuote(line: string, quote: string, escapes: boolean): number {
  let doubled = 0;
  for (let at = line.indexOf(quote); at >= 0 && doubled < MOST_DOUBLED; at = line.indexOf(quote, at + 1)) {
    if (escapes && isEscaped(line, at)) continue;
    const inner = matchAt(SHELL_QUOTE, line, at)?.[0] ?? (line[at + 1] === quote ? quote + quote : undefined);
    if (inner === undefined) return at;
    at += inner.length - 1;
    doubled++;
  }
  return -1;
}

/**
 * The length of the string that `line` begins inside, or -1. Languages disagree on whether a backslash escapes a quote,
 * so of the two readings the longer one that ends cleanly wins.
 */
export function stringLength(line: string, quote: string): number {
  const readings = [closingQuote(line, quote, true), closingQuote(line, quote, false)].filter((end) => end >= 0);
  const clean = readings.filter((end) => matchAt(AFTER_STRING, line, end + 1));
  if (clean.length > 0) return Math.max(...clean);
  return readings[0] ?? -1;
}

function fencedLiteral(text: string, start: number, fence: string): StringLiteral | undefined {
  const ahead = text.slice(start, start + LONGEST);
  let length = ahead.indexOf(fence);
  if (length < 0) return undefined;
  // The content may end in a quote of its own.
  for (let extra = 0; extra < 2 && ahead.startsWith(fence, length + 1); extra++) length++;
  return { start, end: start + length, quote: fence, after: start + length + fence.length };
}

function lineLiteral(text: string, start: number, quote: string): StringLiteral | undefined {
  let line = lineFrom(text, start);
  let length = stringLength(line, quote);
  const mayGoOn = line.length === AHEAD && (length < 0 || length === AHEAD - 1);
  if (mayGoOn) {
    const next = text.indexOf(quote, start + AHEAD);
    line = lineFrom(text, start, next < 0 ? AHEAD : next - start + LONGEST);
    length = stringLength(line, quote);
  }
  if (length < 0) return undefined;
  // An env file takes everything between the first quote and the last.
  const endsLater = !matchAt(AFTER_STRING, line, length + 1) && line.endsWith(quote) && !/\s/.test(line);
  if (endsLater) length = line.length - 1;
  return { start, end: start + length, quote, after: start + length + 1 };
}

export function isShellQuote(text: string, index: number): boolean {
  return matchAt(SHELL_QUOTE, text, index) !== undefined;
}

export function opensLiteral(text: string, index: number): boolean {
  return matchAt(OPENING, text, index) !== undefined;
}

/** The string literal that begins at `index`, if one does and it is closed. */
export function literalAt(text: string, index: number): StringLiteral | undefined {
  const opening = matchAt(OPENING, text, index);
  if (!opening) return undefined;
  const [written, quote = '"', hashes] = opening;
  const start = index + written.length;
  if (hashes) return fencedLiteral(text, start, `"${hashes}`);
  if (quote.length === 1) return lineLiteral(text, start, quote);
  // Three quotes also begin a string whose first character is a doubled quote.
  const doubled = lineLiteral(text, start - 2, quote.charAt(0));
  const fenced = fencedLiteral(text, start, quote);
  const isFenced = fenced && (!doubled || (fenced.after >= doubled.after && lineFrom(text, start).includes(quote)));
  return isFenced ? fenced : doubled;
}
