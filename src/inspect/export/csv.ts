import { type Json, stringifyJson } from '../../base/json/json.ts';
import { printableLines } from '../../base/text/printable.ts';
import { printableJson } from '../../base/text/printable-json.ts';
import { type CallRecord, type ExportFormat, recordOf } from './call-record.ts';

const COLUMNS = [
  'time',
  'server',
  'client',
  'from',
  'method',
  'name',
  'status',
  'latencyMs',
  'requestBytes',
  'responseBytes',
  'tokens',
  'error',
  'errorCode',
  'session',
  'id',
  'file',
  'line',
  'params',
  'result',
  'errorData',
] as const satisfies readonly (keyof CallRecord)[];

// Spreadsheets skip leading space, and some read the full-width forms as operators too.
const FORMULA = /^(?:[\t\n]|\s*[=+\-@＝＋－＠])/;

/** A value as a cell that a spreadsheet shows and never evaluates. */
export function csvCell(value: Json): string {
  if (value === null) return '';
  if (typeof value === 'number') return String(value);
  const text = typeof value === 'string' ? printableLines(value) : printableJson(stringifyJson(value));
  const inert = FORMULA.test(text) ? `'${text}` : text;
  return /[",;\t\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** RFC 4180, with payloads as JSON. */
export const CSV_FORMAT: ExportFormat = {
  head: `${COLUMNS.join(',')}\r\n`,
  item(call) {
    const record = recordOf(call);
    return `${COLUMNS.map((column) => csvCell(record[column])).join(',')}\r\n`;
  },
  separator: '',
  tail: '',
};
