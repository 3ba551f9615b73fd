/** Values that a description or a refusal spells out. */
import { type Json, tryParseJson } from '../../base/json/json.ts';

const MAX_TEXT = 4000;
const MAX_HINTS = 6;
const CUE =
  /\b(?:e\.g\.?|for example|examples?|such as|like|one of|must be|should be|expected|did you mean|options|(?:valid|available|supported|allowed|known|possible)(?: [\w-]+){0,2}?(?= are\b|:))(?: are\b)?[:,]?\s*/gi;
const QUOTED = /(?<!\w)(?:\\?"([^"\\\n]{1,100})\\?"|'([^'\n]{1,100})'|`([^`\n]{1,100})`)/g;
const TYPE_NAMES = /^(?:an?|string|number|integer|boolean|object|array|undefined|null|etc|received\b.*)$/;

function quotedIn(text: string): string[] {
  return [...text.matchAll(QUOTED)].map(([, double, single, ticked]) => (double ?? single ?? ticked) as string);
}

/** The words of a list such as `a, b or c`, up to the end of its sentence. */
function listedIn(text: string): string[] {
  const [sentence = ''] = text.replace(/^[\s[(*-]+/, '').split(/\.(?:\s|$)|[)\];]|\n\n/);
  const items = sentence.split(/\s*(?:,|\||\n[\s*-]*|\bor\b|\band\b)\s*/).map((item) => item.trim());
  return items.filter((item) => /^[\w@#./:+*-]+$/.test(item));
}

/** The values that follow a cue such as `one of` or `e.g.`, and then any others that are quoted. */
export function valuesNamedIn(whole: string, { anyQuoted = false } = {}): string[] {
  const text = whole.slice(0, MAX_TEXT);
  const cued = [...text.matchAll(CUE)].flatMap(({ 0: cue, index }) => {
    const rest = text.slice(index + cue.length, index + cue.length + 300);
    return /^[\s[(]*\\?["'`]/.test(rest) ? quotedIn(rest.split('\n\n')[0] ?? '') : listedIn(rest);
  });
  const values = [...cued, ...(anyQuoted ? quotedIn(text) : [])].filter((value) => !TYPE_NAMES.test(value));
  return [...new Set(values)].slice(0, MAX_HINTS);
}

/** The numbers that a refusal gives as a limit. */
export function limitsNamedIn(text: string): Json[] {
  const limits = text.matchAll(/(?:at least|at most|between|minimum|maximum|than|[<>]=?)\D{0,16}?(-?\d+(?:\.\d+)?)/gi);
  return [...limits].slice(0, 2).flatMap(([, digits = '']) => {
    const limit = tryParseJson(digits);
    return typeof limit === 'number' ? [limit, limit + 1, limit - 1] : [];
  });
}

/** Whether a text has a name or a value as a word of its own. */
export function mentions(text: string, word: string): boolean {
  const parts = text.slice(0, MAX_TEXT).toLowerCase().split(word.toLowerCase());
  const isApart = (after: string, index: number): boolean => !/\w$/.test(parts[index] ?? '') && !/^\w/.test(after);
  return word !== '' && parts.slice(1).some(isApart);
}
