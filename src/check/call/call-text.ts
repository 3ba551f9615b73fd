/** Tools and their answers, for a person at a terminal. */
import {
  field,
  isObject,
  type Json,
  type JsonObject,
  listField,
  stringField,
  stringifyJson,
} from '../../base/json/json.ts';
import { clip, printable, printableLines } from '../../base/text/printable.ts';
import { formatBytes } from '../../base/text/words.ts';
import { isReadOnly } from '../driver/tools.ts';
import {
  annotation,
  descriptionOf,
  inputOf,
  parametersOf,
  type ToolParameter,
  typeName,
} from '../parameters/parameter.ts';
import type { ToolAnswer } from './call-tool.ts';

const MAX_DESCRIPTION = 100;
const MAX_TYPE = 40;

const firstLine = (text = ''): string => clip(text.trim().split('\n')[0] ?? '', MAX_DESCRIPTION);

function parameterCells({ name, schema, required }: ToolParameter): string[] {
  const fallback = annotation(schema, 'default');
  const optional = fallback === undefined ? 'optional' : `default ${clip(stringifyJson(fallback), MAX_TYPE)}`;
  const type = `${clip(typeName(schema), MAX_TYPE)}, ${required ? 'required' : optional}`;
  return [name, type, firstLine(descriptionOf(schema))].map(printable);
}

function markOf(tool: JsonObject): string {
  if (isReadOnly(tool)) return ' (read-only)';
  return field(tool, 'annotations', 'destructiveHint') === true ? ' (destructive)' : '';
}

function toolLines(tool: JsonObject): string[] {
  const rows = parametersOf(inputOf(tool)).map(parameterCells);
  const padded = (cell: string, column: number): string =>
    cell.padEnd(rows.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0));
  const heading = `${tool.name}${markOf(tool)}  ${firstLine(stringField(tool, 'description'))}`;
  return [printable(heading), ...rows.map((row) => `  ${row.map(padded).join('  ')}`)].map((line) => line.trimEnd());
}

/** Each tool with its arguments. */
export function toolsText(tools: readonly JsonObject[]): string {
  if (tools.length === 0) return 'The server lists no tools.\n';
  return `${tools.map((tool) => toolLines(tool).join('\n')).join('\n\n')}\n`;
}

function blockText(block: Json): string {
  const holder = field(block, 'resource') ?? block;
  const text = stringField(holder, 'text');
  if (holder === block && text !== undefined) return text;
  const data = stringField(holder, 'data') ?? stringField(holder, 'blob');
  const size = data && formatBytes(Buffer.byteLength(data, 'base64'));
  const facts = [stringField(block, 'type'), stringField(holder, 'uri'), stringField(holder, 'mimeType'), size];
  const label = `[${facts.filter(Boolean).join(', ')}]`;
  return text === undefined ? label : `${label}\n${text}`;
}

function errorText(error: Json): string {
  const data = field(error, 'data');
  const head = `Error ${field(error, 'code') ?? ''}`.trim();
  return `${head}: ${stringField(error, 'message') ?? ''}${data === undefined ? '' : `\n${stringifyJson(data, 2)}`}`;
}

/** The text of an answer, with a line for each image or link. Without any content, it is the structured result. */
export function answerText({ result, error }: ToolAnswer): string {
  const blocks = listField(result, 'content').map(blockText);
  const structured = field(result, 'structuredContent');
  if (blocks.length === 0 && structured !== undefined) blocks.push(stringifyJson(structured, 2));
  const text = isObject(error) ? errorText(error) : blocks.join('\n');
  return text && `${printableLines(text.replaceAll('\r\n', '\n').replace(/\n$/, ''))}\n`;
}
