import type { Report } from '../finding.ts';
import { printable } from './printable.ts';

/** Rows as aligned columns: figures to the right, words to the left. */
export function tableLines({ columns, rows }: NonNullable<Report['table']>): string[] {
  const cells = [columns, ...rows].map((row) => row.map(printable));
  const layout = columns.map((_, column) => ({
    width: cells.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
    figures: cells.slice(1).every((row) => /^[-+–±<>]?(\d|$)/.test(row[column] ?? '')),
  }));
  return cells.map((row) =>
    layout
      .map(({ width, figures }, column) => (row[column] ?? '')[figures ? 'padStart' : 'padEnd'](width))
      .join('  ')
      .trimEnd(),
  );
}
