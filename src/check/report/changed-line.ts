import type { Sides } from '../../base/compare/describe.ts';
import { diffEnds, diffWords, hiddenChanges, type WordSpan } from '../../base/compare/words.ts';
import { unmistakable } from '../../base/text/look-alikes.ts';
import { clip, printable } from '../../base/text/printable.ts';
import { count } from '../../base/text/words.ts';

/** Marks the words that differ. It is given printable text. */
export type Highlight = (text: string, side: keyof Sides) => string;

export const MARKS = { before: '-', after: '+' };

const MAX_SPANS = 41;
const CONTEXT = 40;
const CHANGE_WIDTH = 600;

/** Changed text is never cut without saying so: what was cut could be the sentence that matters. */
export function changedText(text: string): string {
  const shown = clip(text, CHANGE_WIDTH);
  return shown === text ? text : `${shown} (${count(text.length - shown.length + 1, 'more character')})`;
}

function unchangedText(text: string, first: boolean, last: boolean): string {
  if (text.length <= (first || last ? 1 : 2) * CONTEXT + 1) return text;
  const tail = text.slice(-CONTEXT).replace(/^[\udc00-\udfff]/, '');
  return `${first ? '…' : clip(text, CONTEXT + 1)}${last ? '' : tail}`;
}

/** A change to a very long word, as the part of it that differs. */
function narrowed(span: WordSpan): WordSpan[] {
  const isLong = !span.same && Math.min(span.before.length, span.after.length) > 2 * CONTEXT;
  return isLong ? diffEnds(span.before, span.after).filter(({ before, after }) => before + after !== '') : [span];
}

/** Joins changes that only a space parts, and all past the number that is shown. */
function joined(parts: WordSpan[]): WordSpan[] {
  const spans: WordSpan[] = [];
  for (const span of parts) {
    const last = spans.at(-1);
    const carriesOn = !last?.same && (span.before.trim() === '' || spans.length >= MAX_SPANS);
    if (last && (last.same === span.same || carriesOn)) {
      last.before += span.before;
      last.after += span.after;
    } else spans.push({ ...span });
  }
  return spans;
}

/** The place in the second text of a word diff that matches `offset` in the first. */
function offsetAfter(spans: WordSpan[], offset: number): number {
  let [from, to] = [0, 0];
  for (const { same, before, after } of spans) {
    if (offset < from + before.length) return to + Math.min(offset - from, same ? Infinity : after.length);
    from += before.length;
    to += after.length;
  }
  return to;
}

/** Spans whose `after` sides spell `settled`, cut from `sent` at the same places. */
function asSent(spans: WordSpan[], settled: string, sent: string): WordSpan[] {
  if (settled === sent) return spans;
  const ignored = diffWords(settled, sent);
  let [offset, start] = [0, 0];
  return spans.map((span, index) => {
    offset += span.after.length;
    const end = index === spans.length - 1 ? sent.length : offsetAfter(ignored, offset);
    const after = sent.slice(start, end);
    start = end;
    return { ...span, after };
  });
}

/**
 * A line before and after, around the words that changed. `settled` is `after` without the differences that were
 * ignored: it says where to look, and none of it is shown.
 */
export function changedLine(before: string, after: string, settled: string, highlight: Highlight): string[] {
  const words = diffWords(before, settled);
  const lookAlikes = hiddenChanges(words);
  const spans = asSent(joined(words.flatMap(narrowed)), settled, after);
  const shown = (side: keyof Sides): string => {
    const parts = spans.map((span, index) =>
      span.same
        ? printable(unchangedText(span[side], index === 0, index === spans.length - 1))
        : highlight(unmistakable(changedText(span[side]), lookAlikes), side),
    );
    return `${MARKS[side]} ${parts.join('')}`;
  };
  return [...(before === '' ? [] : [shown('before')]), ...(after === '' ? [] : [shown('after')])];
}
