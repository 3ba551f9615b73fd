import { gapsBetween } from '../../base/compare/align.ts';
import { describeDifference, type Sides } from '../../base/compare/describe.ts';
import { diffWords, type WordSpan } from '../../base/compare/words.ts';
import type { Difference, Finding } from '../../base/finding.ts';
import { formatPointer } from '../../base/json/pointer.ts';
import { clip, printable } from '../../base/text/printable.ts';
import { count } from '../../base/text/words.ts';

/** Marks the words that differ. It is given printable text. */
export type Highlight = (text: string, side: keyof Sides) => string;

const DEFAULT_SIDES: Sides = { before: 'was', after: 'now' };
const MAX_DIFFERENCES = 20;
const MAX_HUNKS = 10;
const MAX_HUNK_LINES = 12;
const MAX_SPANS = 41;
const CONTEXT = 40;
const CHANGE_WIDTH = 600;
const PATH_WIDTH = 200;
const SHORT_TEXT = 40;
const MARKS = { before: '-', after: '+' };

/** Changed text is never cut without saying so: what was cut could be the sentence that matters. */
function changedText(text: string): string {
  const shown = clip(text, CHANGE_WIDTH);
  return shown === text ? text : `${shown} (${count(text.length - shown.length + 1, 'more character')})`;
}

function unchangedText(text: string, first: boolean, last: boolean): string {
  if (text.length <= (first || last ? 1 : 2) * CONTEXT + 1) return text;
  const tail = text.slice(-CONTEXT).replace(/^[\udc00-\udfff]/, '');
  return `${first ? '…' : clip(text, CONTEXT + 1)}${last ? '' : tail}`;
}

/** A word diff in which changes that only a space parts are one, as are all past the number that is shown. */
function readableSpans(before: string, after: string): WordSpan[] {
  const spans: WordSpan[] = [];
  for (const [index, span] of diffWords(before, after).entries()) {
    const last = spans.at(-1);
    const joins = index > 0 && !last?.same && (!span.same || span.before.trim() === '' || spans.length >= MAX_SPANS);
    if (last && joins) [last.before, last.after] = [last.before + span.before, last.after + span.after];
    else spans.push(span);
  }
  return spans;
}

function changedLine(before: string, after: string, highlight: Highlight): string[] {
  const spans = readableSpans(before, after);
  return (['before', 'after'] as const).flatMap((side) => {
    const parts = spans.map((span, index) =>
      span.same
        ? printable(unchangedText(span[side], index === 0, index === spans.length - 1))
        : highlight(printable(changedText(span[side])), side),
    );
    return { before, after }[side] === '' ? [] : [`${MARKS[side]} ${parts.join('')}`];
  });
}

function wholeLines(lines: string[], side: keyof Sides, highlight: Highlight): string[] {
  const shown = lines.slice(0, MAX_HUNK_LINES).map((line) => highlight(printable(changedText(line)), side));
  if (lines.length > shown.length) shown.push(`… ${count(lines.length - shown.length, 'more line')}`);
  return shown.map((line) => `${MARKS[side]} ${line}`);
}

function hunkLines(from: string[], to: string[], highlight: Highlight): string[] {
  if (from.length === to.length && from.every((line, index) => line.trim() === to[index]?.trim())) {
    return [`  only the white space around ${count(from.length, 'line')} differs`];
  }
  if (from.length === to.length && from.length <= MAX_HUNK_LINES) {
    return from.flatMap((line, index) => changedLine(line, to[index] as string, highlight));
  }
  return [...wholeLines(from, 'before', highlight), ...wholeLines(to, 'after', highlight)];
}

function proseLines(place: string, before: string, after: string, highlight: Highlight): string[] {
  const [old, fresh] = [before.split('\n'), after.split('\n')];
  const gaps = gapsBetween(old, fresh);
  const lines = gaps.slice(0, MAX_HUNKS).flatMap(({ start, end, newStart, newEnd }) => {
    const heading = [place, old.length + fresh.length > 2 && `line ${start + 1}`].filter(Boolean).join(', ');
    return [
      ...(heading ? [heading] : []),
      ...hunkLines(old.slice(start, end), fresh.slice(newStart, newEnd), highlight),
    ];
  });
  return gaps.length > MAX_HUNKS ? [...lines, `… and ${count(gaps.length - MAX_HUNKS, 'more place')} in it`] : lines;
}

const isProse = (text: string): boolean => text.includes('\n') || (text.length > SHORT_TEXT && /\s/.test(text));

function differenceLines(difference: Difference, sides: Sides, highlight: Highlight): string[] {
  const place = printable(clip(formatPointer(difference.path), PATH_WIDTH));
  if (difference.kind === 'changed') {
    const { before, after } = difference;
    if (typeof before === 'string' && typeof after === 'string' && (isProse(before) || isProse(after))) {
      return proseLines(place, before, after, highlight);
    }
  }
  return [`${place}   ${describeDifference(difference, sides)}`.trimStart()];
}

/** A finding's differences and details as printable lines. */
export function evidenceLines(
  finding: Finding,
  sides = DEFAULT_SIDES,
  highlight: Highlight = (text) => text,
): string[] {
  const { differences = [], details = [] } = finding;
  const hidden = differences.length - MAX_DIFFERENCES;
  return [
    ...differences.slice(0, MAX_DIFFERENCES).flatMap((difference) => differenceLines(difference, sides, highlight)),
    ...(hidden > 0 ? [`… and ${count(hidden, 'more difference')}; --format json has them all`] : []),
    ...details.map(printable),
  ];
}
