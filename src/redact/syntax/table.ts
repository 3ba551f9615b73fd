/** Secrets in tables: CSV, tab-separated, Markdown, and what database shells print. */

import type { Span } from '../../base/json/json-text.ts';
import { getOrAdd } from '../../base/maps.ts';
import type { Find } from '../find.ts';
import { isSentence } from '../words.ts';
import { isKeyword } from './code.ts';
import { inSpan, unquoted } from './quoted-value.ts';
import { AHEAD, lineBefore, lineFrom, linesAfter, type NameSite } from './site.ts';

const NEXT_DELIMITER = /^["`*]{0,2}(?:\s*(?=[|│](?:\s|$)))?([|│\t,;])/;
const LAST_DELIMITER = /([|│\t,;]) *["`*]{0,2}(?:[A-Za-z]+ ){0,2}$/;
const HEADING = /^(?:#|[A-Za-z_][\w .()-]{0,40})?$/;
const RULE = /^[\s|│:+=─┼├┤-]+$/;

const MOST_IRREGULAR_ROWS = 3;

const cellPatterns = new Map<string, RegExp>();

/** A drawn table escapes its delimiter with a backslash, and CSV with quotes. */
function cellPattern(delimiter: string): RegExp {
  return '|│'.includes(delimiter)
    ? new RegExp(`(?<=^|[${delimiter}])(?:\\\\.|[^${delimiter}])*`, 'g')
    : new RegExp(`(?<=^|${delimiter})(?:"(?:[^"]|"")*"(?=${delimiter}|$)|[^${delimiter}]*)`, 'g');
}

/** The cells of a line, without their padding and quotes. */
function cellsOf(line: string, delimiter: string): Span[] {
  const pattern = getOrAdd(cellPatterns, delimiter, () => cellPattern(delimiter));
  const cells: Span[] = [];
  let previousEnd = -1;
  for (const { 0: written, index } of line.matchAll(pattern)) {
    // A cell that ends in an escaped delimiter is not followed by an empty one.
    if (index === previousEnd) continue;
    previousEnd = index + written.length;
    const content = written.trim();
    const fence = /^("|`|\*\*).*\1$/.exec(content)?.[1]?.length ?? 0;
    const start = index + written.indexOf(content) + fence;
    cells.push({ start, end: start + content.length - 2 * fence });
  }
  return cells;
}

/** Text such as "Admin password" or "set by the user", as opposed to a passphrase. */
const isDescription = (value: string): boolean => /^[A-Z]\w* \w|^\w+ \w+$/.test(value) || isSentence(value);

function isHeader({ text, start, before }: NameSite, line: string, delimiter: string): boolean {
  const titles = cellsOf(line, delimiter).map((cell) => line.slice(cell.start, cell.end));
  // A list in a program is indented, or has a space after each comma, or a comma at the end of its line.
  const isList = /[,;\t]/.test(delimiter) && /^\s|[,;\t](?:\s|$)/.test(line);
  if (isList || !titles.every((title) => HEADING.test(title))) return false;
  const lineStart = start - before.length;
  const above = lineBefore(text, Math.max(lineStart - (text[lineStart - 2] === '\r' ? 2 : 1), 0));
  const [[below] = ['']] = linesAfter(text, start);
  if (RULE.test(below)) return true;
  return !RULE.test(above) && cellsOf(above, delimiter).length !== titles.length;
}

function inColumn(site: NameSite, header: string, delimiter: string): Find[] {
  const headings = cellsOf(header, delimiter);
  const column = headings.findIndex(({ end }) => end > site.before.length);
  const isDoubtful = site.name.certainty === 'maybe' || /[^s]s$|cookie|authorization/i.test(site.name.name);
  const finds: Find[] = [];
  let irregular = 0;
  for (const [line, lineStart] of linesAfter(site.text, site.end)) {
    const cells = cellsOf(line, delimiter);
    const isRule = RULE.test(line);
    // Any such line may begin another table, and reading on from each of them would take quadratic time.
    if (isRule || cells.length !== headings.length) irregular++;
    if (irregular > MOST_IRREGULAR_ROWS) break;
    if (isRule) continue;
    const cell = cells[column];
    // A value with the delimiter in it looks like several cells.
    const last = cells[column + cells.length - headings.length];
    if (!cell || !last || cells.length < headings.length) break;
    const value = line.slice(cell.start, last.end);
    if (isKeyword(value)) continue;
    const span = { start: lineStart + cell.start, end: lineStart + last.end };
    const trust = isDoubtful || cell !== last || isDescription(value) ? 'guessed' : 'stated';
    finds.push(...inSpan(site, span, trust).map((find) => unquoted(find, '"')));
  }
  return finds;
}

/** A row that has the name in one cell and the value in the next. */
function inRow(site: NameSite, line: string, delimiter: string): Find[] {
  const lineStart = site.start - site.before.length;
  const next = cellsOf(line, delimiter).find(({ start }) => lineStart + start > site.end);
  if (!next || (/[,;]/.test(delimiter) && !/^\w+$/.test(site.before + site.name.name))) return [];
  const value = line.slice(next.start, next.end);
  const isCode = /[,;]/.test(delimiter) && /^[\w.]+[(=[]/.test(value);
  return isCode ? [] : inSpan(site, { start: lineStart + next.start, end: lineStart + next.end }, 'guessed');
}

export function inTable(site: NameSite): Find[] | undefined {
  const rest = lineFrom(site.text, site.end);
  const opening = LAST_DELIMITER.exec(site.before.slice(-100))?.[1];
  const closing = NEXT_DELIMITER.exec(rest)?.[1];
  const isFirst = /^\s*"?(?:[A-Za-z]+ ){0,2}$/.test(site.before);
  const delimiter = isFirst ? closing : opening;
  const isLast = /^"?\s*$/.test(rest);
  if (delimiter === undefined || (closing !== delimiter && !isLast) || rest.length === AHEAD) return undefined;
  const line = site.before + site.name.name + rest;
  const inNextCell = inRow(site, line, delimiter);
  const finds =
    isHeader(site, line, delimiter) && inNextCell.length === 0 ? inColumn(site, line, delimiter) : inNextCell;
  return finds.length > 0 ? finds : undefined;
}
