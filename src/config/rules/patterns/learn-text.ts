import { gapsBetween, type Mismatch } from '../../../base/compare/align.ts';
import type { Span } from '../../../base/json/json-text.ts';
import { UUID_SOURCE } from '../../../base/tokens/generated.ts';
import { patternSpans } from '../rules.ts';
import type { LocalValues } from './local-values.ts';
import { keepsUnits, quantityClass } from './quantities.ts';
import { literal, type Words, wordsOf } from './words.ts';

/** A pattern for one stretch of a text that varies. It is missing where the whole text does, in no telling way. */
export interface LearnedSpan {
  pattern: string | undefined;
  /** What stood there in the recording, if the pattern finds it. */
  recorded?: string;
  /** What stood there in each run. */
  samples?: string[];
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
  '\\d{4}-\\d\\d-\\d\\d',
  UUID_SOURCE.replaceAll('A-F', ''),
  '[\\da-f]{7,}',
  '[\\w-]+',
  '\\S+',
  '.*?',
  '[^]*?',
];
const CONTEXTS = [2, 4, 8, 16, 32];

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
function stretchesOf(words: string[], others: string[], split: (text: string) => Words): Stretch[] {
  const found = others.flatMap((other) => {
    const otherWords = split(other).words;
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

/** Whether a learned pattern lets its stretch be anything at all. */
export const takesAnyText = (pattern: string | undefined): boolean =>
  pattern === undefined || ['(.*?)', '([^]*?)'].some((group) => pattern.includes(group));

/** The classes that fit all of a stretch's values, narrowest first. */
function classesFor(values: string[]): string[] {
  const fitting = CLASSES.filter((source) => values.every((value) => new RegExp(`^(?:${source})$`).test(value)));
  const quantity = quantityClass(values);
  return quantity === undefined ? fitting : [quantity, ...fitting];
}

const spansOf = (pattern: string, text: string): Span[] => patternSpans(new RegExp(pattern, 'dg'), text);
const keyOf = ({ start, end }: Span): string => `${start}-${end}`;

/** Each place that a pattern finds, with what the recording and each run have there. */
function placesOf(pattern: string, recorded: string, texts: string[]): LearnedSpan[] {
  const valuesIn = (text: string): string[] => spansOf(pattern, text).map(({ start, end }) => text.slice(start, end));
  const [originals = [], ...runs] = [recorded, ...texts].map(valuesIn);
  const kept = /^\^\((\.|\[\^\])\*\?\)\$$/.test(pattern) ? undefined : pattern;
  if (runs.some((values) => values.length !== originals.length)) return [{ pattern: kept }];
  return originals
    .map((original, at) => ({ pattern: kept, recorded: original, samples: runs.map((values) => values[at] as string) }))
    .filter(({ samples }) => new Set(samples).size > 1);
}

/** The narrowest patterns that cover what varies among `texts`, which were live answers in place of `recorded`. */
export function learnSpans(recorded: string, texts: string[], local: LocalValues): LearnedSpan[] {
  const [text = '', ...others] = texts;
  const scaled = !keepsUnits([recorded, ...texts]);
  const split = (whole: string): Words => wordsOf(whole, local, scaled);
  const { words, unstable } = split(text);
  const stretches = stretchesOf(words, others, split);
  const offsets = [0];
  for (const word of words) offsets.push((offsets.at(-1) as number) + word.length);
  const keys = stretches.map(({ from, to }) => keyOf({ start: offsets[from] as number, end: offsets[to] as number }));
  const varying = new Set(keys);
  const covered = new Set<string>();
  const hits = (pattern: string): string[] => spansOf(pattern, text).map(keyOf);
  const holdsInAll = (pattern: string): boolean =>
    [recorded, ...others].every((other) => spansOf(pattern, other).length === hits(pattern).length);

  return stretches.flatMap(({ from, to, samples }, index): LearnedSpan[] => {
    const key = keys[index] as string;
    if (covered.has(key)) return [];
    const classes = classesFor([words.slice(from, to).join(''), ...samples]);
    // The words around it must be the same in every run, in the next recording and on another machine.
    let [left, right] = [from, to];
    while (left > (stretches[index - 1]?.to ?? 0) && !unstable.has(left - 1)) left--;
    while (right < (stretches[index + 1]?.from ?? words.length) && !unstable.has(right)) right++;
    const patternFor = (source: string, reach: number, peek: boolean): string => {
      const [start, end] = [Math.max(left, from - reach), Math.min(right, to + reach)];
      const before = (start === 0 ? '^' : '') + literal(words.slice(start, from));
      const after = literal(words.slice(to, end)) + (end === words.length ? '$' : '');
      return `${before}(${source})${peek ? `(?=${after})` : after}`;
    };
    const candidates = classes.flatMap((source) =>
      [false, true].flatMap((peek) => CONTEXTS.map((reach) => patternFor(source, reach, peek))),
    );
    const isExact = (pattern: string): boolean => {
      const found = hits(pattern);
      const noisy = found.filter((hit) => varying.has(hit)).length;
      return found.includes(key) && noisy >= Math.min(found.length, Math.max(MANY, found.length / 2));
    };
    const pattern =
      candidates.find((candidate) => isExact(candidate) && holdsInAll(candidate)) ??
      candidates.find(isExact) ??
      candidates.slice(0, CONTEXTS.length).findLast((candidate) => hits(candidate).includes(key));
    if (pattern === undefined) return [];
    for (const hit of hits(pattern)) covered.add(hit);
    return placesOf(pattern, recorded, texts);
  });
}
