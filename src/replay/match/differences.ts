import { option, type Phrase, phrase } from '../../base/advice.ts';
import { describeDifference } from '../../base/compare/describe.ts';
import type { Difference } from '../../base/finding.ts';
import { formatPointer } from '../../base/json/pointer.ts';
import { printable } from '../../base/text/printable.ts';
import { guessMove } from '../../cassette/machine/moved-folder.ts';

const SHOWN_DIFFERENCES = 10;

/** If a request differs from its recording as it would after a folder has moved: how to say so. */
export function movedFolderRemedy(differences: Difference[]): Phrase[] {
  const changed = differences.filter((difference) => difference.kind === 'changed');
  const move = guessMove(
    changed.map(({ before }) => before),
    changed.map(({ after }) => after),
  );
  if (!move || changed.length < differences.length) return [];
  return [phrase`If the folder has moved: ${option('mapPaths', { [printable(move.from)]: printable(move.to) })}`];
}

/** A line for each difference, or for the first few. */
export function differenceRows(differences: Difference[], pointerOf = formatPointer): string[] {
  const shown = differences.slice(0, SHOWN_DIFFERENCES);
  const pointers = shown.map(({ path }) => printable(pointerOf(path)));
  const width = Math.max(...pointers.map((pointer) => pointer.length));
  const rows = shown.map(
    (difference, at) =>
      `  ${pointers[at]?.padEnd(width)}   ${describeDifference(difference, { before: 'recorded', after: 'got' })}`,
  );
  return shown.length < differences.length ? [...rows, `  and ${differences.length - shown.length} more`] : rows;
}
