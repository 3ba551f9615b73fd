import { gapsBetween, type Mismatch } from '../../../base/compare/align.ts';
import type { Span } from '../../../base/json/json-text.ts';
import { escapeRegExp } from '../../../base/text/regexp.ts';
import { placeholdersIn } from '../../../redact/placeholder.ts';
import { findGenerated, UUID_SOURCE } from '../../noise/generated.ts';
import { patternSpans } from '../../noise/rules.ts';
import { findTimes } from '../../noise/times.ts';

/** A pattern for one stretch of a text that varies. It is missing where the whole text does, in no telling way. */
export interface LearnedSpan {
  pattern: string | undefined;
  /** What stood there in the recording, if the pattern finds it. */
  recorded: string | undefined;
}

interface Stretch {
  from: number;
  to: number;
  samples: string[];
}

/** Where this many like places vary, those that held steady did so by chance. */
export const MANY = 10;
/** Narrowest first. */
const CLASSES = [
  '\\d+(?:\\.\\d+)?',
  '-?\\d[\\d,]*(?:\\.\\d+)?(?:e[+-]?\\d+)?',
  UUID_SOURCE.replaceAll('A-F', ''),
  '[\\da-f]{8,}',
  '[\\w-]+',
  '\\S+',
  '.*?',
  '[^]*?',
];
const CONTEXTS = [2, 4, 8, 16, 32];
const PLAIN = /\d{1,99}(?:[.,]\d{1,99}){0,9}|[\p{L}\p{M}_]{1,999}|[^\S\n]{1,999}|./gsu;

/** Words, with each generated value or time in one piece and `913us` in two. `unstable` holds the indexes of those. */
function wordsOf(text: string): { words: string[]; unstable: Set<number> } {
  const placeholders = [...placeholdersIn(text)].map(({ 0: found, index }) => ({
    start: index,
    end: index + found.length,
  }));
  const whole = [...placeholders, ...findTimes(text, Date.now()), ...findGenerated(text)].sort(
    (a, b) => a.start - b.start,
  );
  const words: string[] = [];
  const unstable = new Set<number>();
  let at = 0;
  for (const { start, end } of [...whole, { start: text.length, end: text.length }]) {
    if (start < at) continue;
    for (const word of text.slice(at, start).match(PLAIN) ?? []) words.push(word);
    if (end > start) unstable.add(words.push(text.slice(start, end)) - 1);
    at = end;
  }
  return { words, unstable };
}

/** Line against line if there are as many, since a long text can have more changes than one search takes. */
function gapsByLine(words: string[], other: string[]): Mismatch[] {
  const startsOf = (list: string[]): number[] => [0, ...list.flatMap((word, at) => (word === '\n' ? [at + 1] : []))];
  const [starts, otherStarts] = [startsOf(words), startsOf(other)];
  if (starts.length !== otherStarts.length) return gapsBetween(words, other);
  return starts.flatMap((at, line) => {
    const newAt = otherStarts[line] as number;
    const gaps = gapsBetween(words.slice(at, starts[line + 1]), other.slice(newAt, otherStarts[line + 1]));
    return gaps.map((gap) => ({
      start: at + gap.start,
      end: at + gap.end,
      newStart: newAt + gap.newStart,
      newEnd: newAt + gap.newEnd,
    }));
  });
}

/** Where the other texts differ from the first, as ranges of its words. */
function stretchesOf(words: string[], others: string[]): Stretch[] {
  const found = others.flatMap((other) => {
    const otherWords = wordsOf(other).words;
    return gapsByLine(words, otherWords).map(({ start, end, newStart, newEnd }) => ({
      from: start,
      to: end,
      samples: [otherWords.slice(newStart, newEnd).join('')],
    }));
  });
  const merged: Stretch[] = [];
  const isWordy = ({ from, to }: Stretch): boolean => /[^\d.,]/.test(words.slice(from, to).join(''));
  for (const stretch of found.sort((a, b) => a.from - b.from)) {
    const last = merged.at(-1);
    // Random words that only a space or a dash parts are one stretch: that they line up is chance.
    const glued =
      last && /^[ -]$/.test(words.slice(last.to, stretch.from).join('')) && isWordy(last) && isWordy(stretch);
    if (!last || (stretch.from > last.to && !glued)) merged.push(stretch);
    else Object.assign(last, { to: Math.max(last.to, stretch.to), samples: [...last.samples, ...stretch.samples] });
  }
  return merged;
}

const literal = (words: string[]): string => escapeRegExp(words.join('')).replaceAll('\n', '\\n');

/** Whether a learned pattern lets its stretch be anything at all. */
export const takesAnyText = (pattern: string | undefined): boolean =>
  pattern === undefined || ['(.*?)', '([^]*?)'].some((group) => pattern.includes(group));

/** The narrowest patterns that cover what varies among `texts`, which were live answers in place of `recorded`. */
export function learnSpans(recorded: string, [text = '', ...others]: string[]): LearnedSpan[] {
  const { words, unstable } = wordsOf(text);
  const stretches = stretchesOf(words, others);
  const offsets = [0];
  for (const word of words) offsets.push((offsets.at(-1) as number) + word.length);
  const keyOf = ({ start, end }: Span): string => `${start}-${end}`;
  const keys = stretches.map(({ from, to }) => keyOf({ start: offsets[from] as number, end: offsets[to] as number }));
  const varying = new Set(keys);
  const covered = new Set<string>();

  return stretches.flatMap(({ from, to, samples }, index): LearnedSpan[] => {
    if (covered.has(keys[index] as string)) return [];
    const values = [words.slice(from, to).join(''), ...samples];
    const classes = CLASSES.filter((source) => values.every((value) => new RegExp(`^(?:${source})$`).test(value)));
    // The words around it must be the same in every run, and in the next recording.
    let [left, right] = [from, to];
    while (left > (stretches[index - 1]?.to ?? 0) && !unstable.has(left - 1)) left--;
    while (right < (stretches[index + 1]?.from ?? words.length) && !unstable.has(right)) right++;
    const patternFor = (source: string, reach: number, peek: boolean): string => {
      const [start, end] = [Math.max(left, from - reach), Math.min(right, to + reach)];
      const after = literal(words.slice(to, end)) + (end === words.length ? '$' : '');
      return `${start === 0 ? '^' : ''}${literal(words.slice(start, from))}(${source})${peek ? `(?=${after})` : after}`;
    };
    const candidates = classes.flatMap((source) =>
      [false, true].flatMap((peek) => CONTEXTS.map((reach) => patternFor(source, reach, peek))),
    );
    const spansOf = (pattern: string, within: string): Span[] => patternSpans(new RegExp(pattern, 'dg'), within);
    const hits = (pattern: string): string[] => spansOf(pattern, text).map(keyOf);
    const fits = (pattern: string): boolean => hits(pattern).includes(keys[index] as string);
    const isExact = (pattern: string): boolean => {
      const found = hits(pattern);
      const noisy = found.filter((key) => varying.has(key)).length;
      return found.includes(keys[index] as string) && noisy >= Math.min(found.length, Math.max(MANY, found.length / 2));
    };
    const holdsInAll = (pattern: string): boolean =>
      [recorded, ...others].every((other) => spansOf(pattern, other).length === hits(pattern).length);
    const pattern =
      candidates.find((candidate) => isExact(candidate) && holdsInAll(candidate)) ??
      candidates.find(isExact) ??
      candidates.slice(0, CONTEXTS.length).findLast(fits);
    if (pattern === undefined) return [];
    for (const key of hits(pattern)) covered.add(key);
    const [span] = spansOf(pattern, recorded);
    return [
      {
        pattern: /^\^\((\.|\[\^\])\*\?\)\$$/.test(pattern) ? undefined : pattern,
        recorded: span && recorded.slice(span.start, span.end),
      },
    ];
  });
}
