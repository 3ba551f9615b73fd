// Makes and edits messages as text, so that all that is not edited keeps its bytes.
import { type Json, parseJson, stringifyJson } from '../base/json/json.ts';
import { members, type Path, replaceAt, skipSpace, textAt } from '../base/json/json-text.ts';
import {
  errorResponse,
  type Message,
  type MessageOf,
  type NotificationMessage,
  type RequestMessage,
  type ResponseMessage,
} from './message.ts';

/** A key or index, and the JSON text to put there; undefined takes a key out. */
export type FieldEdit = readonly [path: Path, value: string | undefined];

/** `text` with one change, and objects made on the way to it. All else keeps its bytes. */
export function changed(text: string, [path, value]: FieldEdit): string {
  const exists = textAt(text, path) !== undefined;
  if (exists && value !== undefined) return replaceAt(text, path, value);
  if (!exists && value === undefined) return text;
  const parentPath = path.slice(0, -1);
  const key = path.at(-1);
  const parent = textAt(text, parentPath) ?? '';
  let from = 1;
  const parts = members(parent.startsWith('{') ? parent : '{}', 0).flatMap((member) => {
    const part = parent.slice(from, member.end);
    from = skipSpace(parent, member.end) + 1;
    return member.key === key ? [] : part;
  });
  if (value !== undefined) parts.push(`${JSON.stringify(key)}:${value}`);
  return changed(text, [parentPath, `{${parts.join(',')}}`]);
}

export function edited<Kind extends Message>(message: Kind, changes: readonly FieldEdit[]): Kind {
  const text = changes.reduce(changed, message.text);
  return text === message.text ? message : { ...message, text, body: parseJson(text) };
}

/** The key and text of each member of the list or object at `path`. */
export function membersAt(text: string, path: Path): [key: string | number, text: string][] {
  const container = textAt(text, path) ?? '';
  return members(container, 0).map(({ key, start, end }) => [key, container.slice(start, end)]);
}

function fromText<Kind extends Message['kind']>(kind: Kind, text: string): MessageOf<Kind> {
  return { kind, text, body: parseJson(text) } as MessageOf<Kind>;
}

// These have the id 0 until they are sent.
export const asked = (method: string, params?: Json): RequestMessage =>
  fromText('request', stringifyJson({ jsonrpc: '2.0', id: 0, method, params }));
export const success = (resultText: string): ResponseMessage =>
  fromText('response', `{"jsonrpc":"2.0","id":0,"result":${resultText}}`);
export const failure = (code: number, message: string, data?: Json): ResponseMessage =>
  fromText('response', stringifyJson(errorResponse(0, code, message, data)));
export const notice = (method: string, params?: Json): NotificationMessage =>
  fromText('notification', stringifyJson({ jsonrpc: '2.0', method, params }));
