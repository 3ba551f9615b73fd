import { lookAlikesIn } from '../text/look-alikes.ts';
import { gapsBetween } from './align.ts';

/** A stretch of text that is the same on both sides, or was replaced. */
export interface WordSpan {
  same: boolean;
  before: string;
  after: string;
}

// A number with its decimals, a run of letters and digits, a run of white space, or any other character.
// The bounds keep a run of megabytes from overflowing the matcher's stack.
const WORD = /\d{1,99}(?:[.,]\d{1,99}){1,9}|[\p{L}\p{N}\p{M}_]{1,999}|\s{1,999}|./gsu;

/** Splitting more characters than this into words takes too much time and memory. */
const MAX_SPLIT = 2_000_000;

/** Text as words, spaces and marks, which join up to the text again. */
export function splitWords(text: string): string[] {
  return text.match(WORD) ?? [];
}

function diffParts(before: string[], after: string[], refine?: (from: string, to: string) => WordSpan[]): WordSpan[] {
  const spans: WordSpan[] = [];
  const add = (span: WordSpan): void => {
    const last = spans.at(-1);
    if (last?.same === span.same) [last.before, last.after] = [last.before + span.before, last.after + span.after];
    else if (span.before !== '' || span.after !== '') spans.push(span);
  };
  const keep = (text: string): void => add({ same: true, before: text, after: text });
  let at = 0;
  for (const { start, end, newStart, newEnd } of gapsBetween(before, after)) {
    keep(before.slice(at, start).join(''));
    const [from, to] = [before.slice(start, end).join(''), after.slice(newStart, newEnd).join('')];
    for (const span of refine?.(from, to) ?? [{ same: false, before: from, after: to }]) add(span);
    at = end;
  }
  keep(before.slice(at).join(''));
  return spans;
}

/** One change, from the first character that differs to the last. It never cuts a surrogate pair. */
export function diffEnds(before: string, after: string): WordSpan[] {
  const reach = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < reach && before[head] === after[head]) head++;
  if (/[\ud800-\udbff]/.test(before.charAt(head - 1))) head--;
  while (head + tail < reach && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  if (/[\udc00-\udfff]/.test(before.charAt(before.length - tail))) tail--;
  const [start, end] = [before.slice(0, head), before.slice(before.length - tail)];
  return [
    { same: true, before: start, after: start },
    { same: false, before: before.slice(head, before.length - tail), after: after.slice(head, after.length - tail) },
    { same: true, before: end, after: end },
  ];
}

/**
 * Compares prose word by word. Spans that are the same alternate with spans that differ.
 *
 * @example
 * diffWords('in 9 us', 'in 12 us').filter((span) => !span.same); // [{ same: false, before: '9', after: '12' }]
 */
export function diffWords(before: string, after: string): WordSpan[] {
  // Lines first, so that only the lines that changed in a long text are split into words.
  const lines = (text: string): string[] => text.split(/(?<=\n)/);
  return diffParts(lines(before), lines(after), (from, to) =>
    from.length + to.length > MAX_SPLIT ? diffEnds(from, to) : diffParts(splitWords(from), splitWords(to)),
  );
}

/** The characters in a word diff that make a change which a reader would not see. */
export function hiddenChanges(spans: readonly WordSpan[]): Set<string> {
  return new Set(spans.flatMap(({ same, before, after }) => (same ? [] : lookAlikesIn(before, after))));
}
