import { isObject, type Json, JsonLimitError, type JsonObject, MAX_DEPTH, parseJson } from '../base/json/json.ts';
import { isJsonRpc } from '../protocol/message.ts';
import type { Entry, Stored } from './entry.ts';
import { isFailure, isFieldMap, isStoredBody, isUpstreamFacts } from './upstream/shapes.ts';

type FieldCheck = readonly [field: string, expected: string, holds: (value: Json | undefined) => boolean];

const isText = (value: Json | undefined): boolean => typeof value === 'string';
const text = (name: string): FieldCheck => [name, 'a string', isText];
const number = (name: string): FieldCheck => [name, 'a number', (value) => typeof value === 'number'];
const side = (name: string): FieldCheck => [name, '"client" or "server"', (is) => is === 'client' || is === 'server'];
const optional = ([name, expected, holds]: FieldCheck): FieldCheck => [
  name,
  expected,
  (is) => is === undefined || holds(is),
];

const isTarget = (value: Json | undefined): boolean =>
  isObject(value) &&
  [value.name, value.command, value.url].every((part) => part === undefined || isText(part)) &&
  (value.args === undefined || (Array.isArray(value.args) && value.args.every(isText)));

const TIMED = [text('session'), number('at')];
const SENT = [...TIMED, side('from'), optional(number('stream'))];
const UPSTREAM_MESSAGE = [
  ...TIMED,
  number('id'),
  optional(['headers', 'an object of strings or lists of strings', isFieldMap]),
  optional(number('bytes')),
  optional(['body', 'an object with "json", "text", "form", "parts", "base64" or "skipped"', isStoredBody]),
];

const RULES = new Map<Json | undefined, FieldCheck[]>(
  Object.entries({
    open: [
      text('session'),
      ['time', 'a date and time', (value) => typeof value === 'string' && !Number.isNaN(Date.parse(value))],
      text('transport'),
      optional(['target', 'a command with its arguments, or a URL', isTarget]),
      optional(['upstream', 'an object with lists of hosts and base addresses', isUpstreamFacts]),
    ],
    message: [...SENT, ['message', 'a JSON-RPC 2.0 message', isJsonRpc]],
    text: [...SENT, text('text')],
    stderr: [...TIMED, text('text')],
    skipped: [...SENT, number('bytes'), text('reason')],
    http: [
      ...TIMED,
      number('stream'),
      text('method'),
      number('status'),
      optional(['headers', 'an object of strings', (value) => isObject(value) && Object.values(value).every(isText)]),
    ],
    'stream-end': [...TIMED, number('stream'), side('by')],
    'upstream-request': [...UPSTREAM_MESSAGE, text('method'), text('url'), optional(number('leadMs'))],
    'upstream-response': [
      ...UPSTREAM_MESSAGE,
      optional(number('status')),
      optional(text('statusText')),
      optional(['error', 'an object with a "code" and a "message"', isFailure]),
    ],
    'upstream-passed': [...TIMED, text('address'), text('reason')],
    'upstream-variable': [...TIMED, text('name'), text('value'), optional(text('shape'))],
    close: [...TIMED, optional(number('code')), optional(text('signal')), optional(text('error'))],
  } satisfies Record<Entry['type'], FieldCheck[]>),
);

export type ParsedLine =
  | { kind: 'entry'; entry: Stored }
  /** The header, or an entry of a type that carries no traffic or that this release doesn't know. */
  | { kind: 'other'; value: JsonObject }
  /** Not JSON, as a line that was cut short is. */
  | { kind: 'broken' }
  | { kind: 'invalid'; problem: string };

/** Reads one line of a cassette. */
export function parseEntry(source: string, line: number): ParsedLine {
  let value: Json;
  try {
    value = parseJson(source, MAX_DEPTH + 1);
  } catch (error) {
    return error instanceof JsonLimitError ? { kind: 'invalid', problem: error.message } : { kind: 'broken' };
  }
  if (!isObject(value) || (typeof value.type !== 'string' && value.format === undefined)) {
    return { kind: 'invalid', problem: 'an entry must be an object with a "type"' };
  }
  const rules = RULES.get(value.type);
  if (!rules) return { kind: 'other', value };
  for (const rule of rules) {
    if (!rule[2](value[rule[0]])) {
      return { kind: 'invalid', problem: `"${rule[0]}" of this ${value.type} entry must be ${rule[1]}` };
    }
  }
  value.line = line;
  value.source = source;
  return { kind: 'entry', entry: value as unknown as Stored };
}
