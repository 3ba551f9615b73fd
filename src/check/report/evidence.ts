import { gapsBetween } from '../../base/compare/align.ts';
import { counterparts } from '../../base/compare/counterpart.ts';
import { describeDifference, type Sides } from '../../base/compare/describe.ts';
import { alignItems } from '../../base/compare/diff-json.ts';
import type { Difference, Finding } from '../../base/finding.ts';
import { formatPointer } from '../../base/json/pointer.ts';
import { unmistakable } from '../../base/text/look-alikes.ts';
import { clip, printable } from '../../base/text/printable.ts';
import { count } from '../../base/text/words.ts';
import { changedLine, changedText, type Highlight, MARKS } from './changed-line.ts';

const DEFAULT_SIDES: Sides = { before: 'was', after: 'now' };
const MAX_DIFFERENCES = 20;
const MAX_HUNKS = 10;
const MAX_HUNK_LINES = 12;
const PATH_WIDTH = 200;
const SHORT_TEXT = 40;
const LONG_LINE = 200;

/** Lines that changed together. */
interface Hunk {
  from: string[];
  /** What they became, without the differences that were ignored. */
  to: string[];
  /** A line of `to` as it really is. */
  sent(index: number): string;
}

function wholeLine(line: string, side: keyof Sides, highlight: Highlight): string {
  return `${MARKS[side]} ${highlight(unmistakable(changedText(line)), side)}`;
}

function wholeLines({ from, to, sent }: Hunk, highlight: Highlight): string[] {
  const sideLines = (lines: string[], side: keyof Sides): string[] => {
    const shown = lines.slice(0, MAX_HUNK_LINES).map((line, index) => (side === 'after' ? sent(index) : line));
    const hidden = lines.length - shown.length;
    const rest = hidden > 0 ? [`${MARKS[side]} … ${count(hidden, 'more line')}`] : [];
    return [...shown.map((line) => wholeLine(line, side, highlight)), ...rest];
  };
  return [...sideLines(from, 'before'), ...sideLines(to, 'after')];
}

/** Each line beside the one that it became, so that a long one is shown where it differs. */
function pairedLines({ from, to, sent }: Hunk, highlight: Highlight): string[] {
  const pairs = from.length === to.length ? from.map((_, at) => [at, at]) : alignItems(from, to);
  const lines = pairs.slice(0, MAX_HUNK_LINES).flatMap(([at, newAt]) => {
    if (newAt === undefined) return [wholeLine(from[at as number] as string, 'before', highlight)];
    if (at === undefined) return [wholeLine(sent(newAt), 'after', highlight)];
    return changedLine(from[at] as string, sent(newAt), to[newAt] as string, highlight);
  });
  const hidden = pairs.length - MAX_HUNK_LINES;
  return hidden > 0 ? [...lines, `… ${count(hidden, 'more line')}`] : lines;
}

/** Not `trim`, which also takes the unusual spaces that a reader needs to be shown. */
function withoutMargins(line: string): string {
  const start = line.search(/[^ \t\r]/);
  let end = line.length;
  while (end > 0 && ' \t\r'.includes(line.charAt(end - 1))) end--;
  return line.slice(Math.max(start, 0), end);
}

function hunkLines(hunk: Hunk, highlight: Highlight): string[] {
  const { from, to } = hunk;
  const evenly = from.length === to.length;
  if (evenly && from.every((line, index) => withoutMargins(line) === withoutMargins(to[index] as string))) {
    return [`  only the white space around ${count(from.length, 'line')} differs`];
  }
  const hasLongLines = [from, to].every((lines) => lines.some((line) => line.length > LONG_LINE));
  const pairs = hasLongLines || (evenly && from.length <= MAX_HUNK_LINES);
  return pairs ? pairedLines(hunk, highlight) : wholeLines(hunk, highlight);
}

function proseLines(place: string, before: string, after: string, settled: string, highlight: Highlight): string[] {
  const [old, fresh, sent] = [before.split('\n'), settled.split('\n'), after.split('\n')];
  const sentIndex = counterparts(fresh, sent);
  const gaps = gapsBetween(old, fresh);
  const lines = gaps.slice(0, MAX_HUNKS).flatMap(({ start, end, newStart, newEnd }) => {
    const heading = [place, old.length + fresh.length > 2 && `line ${start + 1}`].filter(Boolean).join(', ');
    const hunk: Hunk = {
      from: old.slice(start, end),
      to: fresh.slice(newStart, newEnd),
      sent: (index) => sent[sentIndex(newStart + index)] ?? sent[newStart + index] ?? '',
    };
    return [...(heading ? [heading] : []), ...hunkLines(hunk, highlight)];
  });
  return gaps.length > MAX_HUNKS ? [...lines, `… and ${count(gaps.length - MAX_HUNKS, 'more place')} in it`] : lines;
}

const isProse = (text: string): boolean => text.includes('\n') || (text.length > SHORT_TEXT && /\s/.test(text));
const placeOf = ({ path }: Pick<Difference, 'path'>): string => unmistakable(clip(formatPointer(path), PATH_WIDTH));

function differenceLines(difference: Difference, sides: Sides, highlight: Highlight): string[] {
  const place = placeOf(difference);
  if (difference.kind === 'changed') {
    const { before, after, settled = after } = difference;
    if (typeof before === 'string' && typeof after === 'string' && typeof settled === 'string') {
      // One line would be cut at the first difference, which may be an ignored one.
      const wouldHideChange = settled !== after && after.length > SHORT_TEXT;
      if (isProse(before) || isProse(after) || wouldHideChange) {
        return proseLines(place, before, after, settled, highlight);
      }
    }
  }
  return [`${place}   ${describeDifference(difference, sides)}`.trimStart()];
}

function repeatLines(repeats: Difference[]): string[] {
  const places = new Set(repeats.map(({ path }) => placeOf({ path: path.slice(0, 1) })));
  const changes = repeats.length > 1 ? `${count(repeats.length, 'change')} are` : 'change is';
  return [...places].map((place) => `The same ${changes} in ${place}.`);
}

/** A finding's differences and details as printable lines. */
export function evidenceLines(
  finding: Finding,
  sides = DEFAULT_SIDES,
  highlight: Highlight = (text) => text,
): string[] {
  const { differences = [], details = [] } = finding;
  const distinct = differences.filter(({ sameAs }) => !sameAs);
  const hidden = distinct.length - MAX_DIFFERENCES;
  return [
    ...distinct.slice(0, MAX_DIFFERENCES).flatMap((difference) => differenceLines(difference, sides, highlight)),
    ...(hidden > 0 ? [`… and ${count(hidden, 'more difference')}; the JSON report has them all`] : []),
    ...repeatLines(differences.filter(({ sameAs }) => sameAs)),
    ...details.map(printable),
  ];
}
