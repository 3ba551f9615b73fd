import picocolors from 'picocolors';
import { formatLocation } from '../../base/error.ts';
import type { Check, Finding, Report } from '../../base/finding.ts';
import { printable, printableLines } from '../../base/text/printable.ts';
import { tableLines } from '../../base/text/table.ts';
import { groupedByCause } from './by-cause.ts';
import { evidenceLines } from './evidence.ts';
import { withoutFolded } from './folded.ts';

type Colors = ReturnType<typeof picocolors.createColors>;

const LEVEL_COLOR = { error: 'red', warning: 'yellow', info: 'cyan' } as const;
const STANDING_COLOR = { FAIL: 'red', SKIP: 'yellow', WARN: 'yellow', NOTE: 'cyan' } as const;
const indent = (line: string): string => `  ${line}`;

const hintLines = ({ hint }: Finding | Report, colors: Colors): string[] =>
  hint ? printableLines(hint).split('\n').map(colors.dim) : [];

/** One finding as lines of text. `shownAt` is a location that the reader has just seen. */
export function findingLines(
  finding: Finding,
  { sides, shownAt, color = false }: { sides?: Report['sides']; shownAt?: Check['location']; color?: boolean },
): string[] {
  const colors = picocolors.createColors(color);
  const { rule, level, label = level, message, path, location } = finding;
  const place = location && formatLocation(location);
  const where = [path ? `${rule} at ${path}` : rule, place === (shownAt && formatLocation(shownAt)) ? undefined : place]
    .filter(Boolean)
    .join(', ');
  const highlight = (text: string, side: string): string =>
    colors.bold(colors[side === 'before' ? 'red' : 'green'](text));
  return [
    `${colors[LEVEL_COLOR[level]](printable(label))}: ${printable(message)}${colors.dim(`  (${printable(where)})`)}`,
    ...evidenceLines(finding, sides, highlight).map(indent),
    ...hintLines(finding, colors).map(indent),
  ];
}

/** One word for a check that has something to say. */
export function standingOf({ status, findings }: Check): keyof typeof STANDING_COLOR {
  if (status !== 'passed') return status === 'failed' ? 'FAIL' : 'SKIP';
  return findings.some(({ level }) => level !== 'info') ? 'WARN' : 'NOTE';
}

function heading(check: Check, { command }: Report, colors: Colors): string {
  const { name, location, group } = check;
  const standing = standingOf(check);
  const word = colors[STANDING_COLOR[standing]](standing);
  // In diff and lint the group is the kind of thing, which the name already says.
  const place = printable(location ? formatLocation(location) : ['diff', 'lint'].includes(command) ? '' : group);
  return `${word} ${colors.bold(printable(name))}${place && `  ${colors.dim(place)}`}`;
}

/** For people at a terminal. A check that passed with nothing to say is left out, and a hint is given once. */
export function renderText(whole: Report, color: boolean): string {
  const report = withoutFolded(whole);
  const colors = picocolors.createColors(color);
  const hints = new Set<string | undefined>();
  const blocks = report.table ? [tableLines(report.table).map((line, row) => (row ? line : colors.dim(line)))] : [];
  for (const check of groupedByCause(report.checks)) {
    if (check.status === 'passed' && check.findings.length === 0) continue;
    const lines = check.findings.flatMap((finding) => {
      const hint = hints.has(finding.hint) ? undefined : finding.hint;
      hints.add(hint);
      return findingLines({ ...finding, hint }, { sides: report.sides, shownAt: check.location, color });
    });
    blocks.push([heading(check, report, colors), ...lines.map(indent)]);
  }
  blocks.push([
    ...report.notes.map(printable),
    ...(hints.has(report.hint) ? [] : hintLines(report, colors)),
    colors[report.ok ? 'green' : 'red'](printable(report.summary)),
  ]);
  return `${blocks.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}
