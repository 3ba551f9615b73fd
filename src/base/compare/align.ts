import { diffArrays } from 'diff/lib/diff/array.js';

/** A stretch in which two sequences differ: `before[start..end)` became `after[newStart..newEnd)`. */
export interface Mismatch {
  start: number;
  end: number;
  newStart: number;
  newEnd: number;
}

/** An index in each sequence, or in only one for an item that was removed or added. */
export type IndexPair = [before: number, after: number] | [number, undefined] | [undefined, number];

// The search costs the square of the number of edits. Past this many, the whole middle counts as one gap.
const MAX_EDITS = 1000;
const MAX_SCORES = 10_000;

/** Where two sequences differ, around their longest common subsequence. */
export function gapsBetween(before: readonly string[], after: readonly string[]): Mismatch[] {
  let start = 0;
  let [end, newEnd] = [before.length, after.length];
  while (start < end && start < newEnd && before[start] === after[start]) start++;
  while (end > start && newEnd > start && before[end - 1] === after[newEnd - 1]) [end, newEnd] = [end - 1, newEnd - 1];
  if (start === end && start === newEnd) return [];
  const changes = diffArrays(before.slice(start, end), after.slice(start, newEnd), { maxEditLength: MAX_EDITS });
  if (!changes) return [{ start, end, newStart: start, newEnd }];

  const gaps: Mismatch[] = [];
  let [at, newAt] = [start, start];
  let open: Mismatch | undefined;
  for (const { added, removed, count } of changes) {
    if (!added && !removed) open = undefined;
    else if (!open) {
      open = { start: at, end: at, newStart: newAt, newEnd: newAt };
      gaps.push(open);
    }
    if (!added) at += count;
    if (!removed) newAt += count;
    if (open) [open.end, open.newEnd] = [at, newAt];
  }
  return gaps;
}

type Likeness = (before: number, after: number) => number;

/** Pairs the items of a gap, in order, so that their total likeness is greatest. */
function pairGap({ start, end, newStart, newEnd }: Mismatch, likeness: Likeness): IndexPair[] {
  const [rows, columns] = [end - start, newEnd - newStart];
  if (rows * columns > MAX_SCORES) {
    return Array.from({ length: Math.max(rows, columns) }, (_, step) => {
      return [step < rows ? start + step : undefined, step < columns ? newStart + step : undefined] as IndexPair;
    });
  }
  const totals = new Float64Array((rows + 1) * (columns + 1));
  const best = (row: number, column: number): number => totals[row * (columns + 1) + column] as number;
  // The constant makes one change better than a removal and an addition, however unlike the items are.
  const paired = (row: number, column: number): number =>
    best(row + 1, column + 1) + likeness(start + row, newStart + column) + 0.001;
  for (let row = rows - 1; row >= 0; row--) {
    for (let column = columns - 1; column >= 0; column--) {
      totals[row * (columns + 1) + column] = Math.max(
        paired(row, column),
        best(row + 1, column),
        best(row, column + 1),
      );
    }
  }
  const pairs: IndexPair[] = [];
  for (let row = 0, column = 0; row < rows || column < columns; ) {
    if (row < rows && column < columns && best(row, column) === paired(row, column)) {
      pairs.push([start + row++, newStart + column++]);
    } else if (row < rows && best(row, column) === best(row + 1, column)) pairs.push([start + row++, undefined]);
    else pairs.push([undefined, newStart + column++]);
  }
  return pairs;
}

/**
 * Lines two sequences up so that one insertion is one difference. Equal keys pair first; between them, `likeness`
 * (0 to 1) says which items are edits of each other.
 */
export function align(before: readonly string[], after: readonly string[], likeness: Likeness): IndexPair[] {
  const pairs: IndexPair[] = [];
  let [at, newAt] = [0, 0];
  for (const gap of gapsBetween(before, after)) {
    while (at < gap.start) pairs.push([at++, newAt++]);
    for (const pair of pairGap(gap, likeness)) pairs.push(pair);
    [at, newAt] = [gap.end, gap.newEnd];
  }
  while (at < before.length) pairs.push([at++, newAt++]);
  return pairs;
}
