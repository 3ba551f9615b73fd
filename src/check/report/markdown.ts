import { formatLocation } from '../../base/error.ts';
import type { Check, Finding, Report } from '../../base/finding.ts';
import { printable } from '../../base/text/printable.ts';
import { count } from '../../base/text/words.ts';
import { groupedByCause } from './by-cause.ts';
import { evidenceLines } from './evidence.ts';
import { withoutFolded } from './folded.ts';
import { standingOf } from './text.ts';

// A GitHub comment holds 65,536 characters, and may carry three reports.
const MAX_CHECKS_LENGTH = 18_000;
const MAX_TABLE_LENGTH = 8000;
const STATUS = { FAIL: 'Failed', SKIP: 'Skipped', WARN: 'Warning', NOTE: 'Note' };

function fenceFor(text: string, least: number): string {
  return '`'.repeat((text.match(/`+/g) ?? []).reduce((length, run) => Math.max(length, run.length + 1), least));
}

function code(text: string): string {
  const shown = printable(text);
  const fence = fenceFor(shown, 1);
  const space = fence.length > 1 ? ' ' : '';
  return shown && `${fence}${space}${shown}${space}${fence}`;
}

/** Any text as inline Markdown that shows just that text: no markup, link, mention or emoji comes of it. */
export function markdownText(text: string): string {
  // Hosts find links, mentions and emoji after they undo escapes, so only a code span stops them.
  const linkable = /@|:\/\/|www\.|[#!]\d|GH-\d|:[\w+-]+:/i;
  const escapeWord = (word: string): string =>
    linkable.test(word) ? code(word) : word.replace(/[\\`*[\]<>&|~$#]|(?<![a-z\d])_|_(?![a-z\d])/gi, '\\$&');
  return printable(text)
    .trim()
    .replace(/\S+/g, escapeWord)
    .replace(/^(?:(\d+)(?=[.)](?: |$))|(?=[-+=](?:[-= ]|$)))/, '$1\\');
}

function tableLines({ columns, rows }: NonNullable<Report['table']>): string[] {
  // A bar ends a cell even inside a code span.
  const cell = (text: string): string => markdownText(text).replace(/\\?\|/g, '\\|');
  const row = (cells: string[]): string => `| ${cells.join(' | ')} |`;
  const lines = [row(columns.map(cell)), row(columns.map(() => '---'))];
  let room = MAX_TABLE_LENGTH;
  for (const [index, cells] of rows.entries()) {
    const line = row(cells.map(cell));
    room -= line.length;
    if (room < 0) return [...lines, '', `${count(rows.length - index, 'more row')} would not fit here.`];
    lines.push(line);
  }
  return lines;
}

const quoted = (hint: string): string => `> ${hint.split('\n').map(markdownText).join('\\\n> ')}`;

function findingBlocks(finding: Finding, check: Check, sides: Report['sides']): string[] {
  const { rule, level, label = level, message, path, location, hint } = finding;
  const elsewhere = location && formatLocation(location) !== (check.location && formatLocation(check.location));
  const where = [rule, path, elsewhere ? formatLocation(location) : undefined].flatMap((part) =>
    part ? code(part) : [],
  );
  const evidence = evidenceLines(finding, sides).join('\n');
  const fence = fenceFor(evidence, 3);
  return [
    `**${markdownText(label)}**: ${markdownText(message)} (${where.join(', ')})`,
    ...(evidence ? [`${fence}diff\n${evidence}\n${fence}`] : []),
    ...(hint ? [quoted(hint)] : []),
  ];
}

function checkSection(check: Check, sides: Report['sides']): string {
  const place = check.location ? formatLocation(check.location) : check.group;
  return [
    `#### ${STATUS[standingOf(check)]}: ${code(check.name)}${place && ` in ${code(place)}`}`,
    ...check.findings.flatMap((finding) => findingBlocks(finding, check, sides)),
  ].join('\n\n');
}

/** For a pull request or a job summary: failures first, and short enough for a comment. */
export function renderMarkdown(report: Report): string {
  const { command, ok, summary, table, notes, hint, checks, sides } = withoutFolded(report);
  const blocks = [`### ${ok ? '✅' : '❌'} mcprec ${markdownText(command)}: ${markdownText(summary)}`];
  if (table) blocks.push(tableLines(table).join('\n'));
  const told = groupedByCause(checks)
    .filter(({ status, findings }) => status !== 'passed' || findings.length > 0)
    .sort((a, b) => Number(b.status === 'failed') - Number(a.status === 'failed'));
  let room = MAX_CHECKS_LENGTH;
  let omitted = 0;
  for (const check of told) {
    const section = checkSection(check, sides);
    if (section.length > room) omitted++;
    else {
      blocks.push(section);
      room -= section.length;
    }
  }
  if (omitted > 0) blocks.push(`${count(omitted, 'more check')} would not fit here. The other formats have them all.`);
  if (notes.length > 0) blocks.push(notes.map((note) => `- ${markdownText(note)}`).join('\n'));
  if (hint) blocks.push(quoted(hint));
  return `${blocks.join('\n\n')}\n`;
}
