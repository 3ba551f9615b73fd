import {
  canonicalJson,
  ExactNumber,
  field,
  isObject,
  type Json,
  type JsonObject,
  listField,
  stringField,
  tryParseJson,
} from '../base/json/json.ts';
import { members, skipSpace } from '../base/json/json-text.ts';
import { CANCELLED } from './methods.ts';

export type Side = 'client' | 'server';
export type Id = string | number | ExactNumber;

export type Request = JsonObject & { id: Id; method: string; params?: Json };
export type Notification = JsonObject & { method: string; params?: Json };
export type Response = JsonObject & { id?: Id | null; result?: Json; error?: Json };

/** One JSON-RPC message: its value as `body`, and its source as `text`. */
export type Message =
  | { kind: 'request'; body: Request; text: string }
  | { kind: 'notification'; body: Notification; text: string }
  | { kind: 'response'; body: Response; text: string };
export type MessageOf<Kind extends Message['kind']> = Extract<Message, { kind: Kind }>;
export type RequestMessage = MessageOf<'request'>;
export type ResponseMessage = MessageOf<'response'>;
export type NotificationMessage = MessageOf<'notification'>;

/** The longest line, body or event that is stored or parsed. Longer ones are still forwarded. */
export const MAX_MESSAGE_BYTES = 128 * 1024 * 1024;

export const PARSE_ERROR = -32700;
export const INVALID_REQUEST = -32600;
export const METHOD_NOT_FOUND = -32601;
export const INVALID_PARAMS = -32602;
export const INTERNAL_ERROR = -32603;

export function otherSide(side: Side): Side {
  return side === 'client' ? 'server' : 'client';
}

export function isId(value: Json | undefined): value is Id {
  return typeof value === 'string' || typeof value === 'number' || value instanceof ExactNumber;
}

/** A map key for an id or a progress token, under which `0` and `"0"` differ. */
export function idKey(id: Json | undefined): string | number {
  return typeof id === 'number' ? id : canonicalJson(id);
}

/** Which kind of JSON-RPC message `value` is; undefined for other JSON, such as a log line. */
export function kindOf(value: Json | undefined): Message['kind'] | undefined {
  if (!isObject(value) || value.jsonrpc !== '2.0') return undefined;
  if (typeof value.method === 'string') return isId(value.id) ? 'request' : 'notification';
  return value.result !== undefined || value.error !== undefined ? 'response' : undefined;
}

/** Whether `value` is a JSON-RPC message, or a batch that holds one. */
export function isJsonRpc(value: Json | undefined): boolean {
  return Array.isArray(value) ? value.some(kindOf) : kindOf(value) !== undefined;
}

/** The messages in one line, body or event: one, several for a batch, or none. `value` is `text`, parsed. */
export function messagesIn(value: Json | undefined, text: string): Message[] {
  if (Array.isArray(value)) {
    return members(text, skipSpace(text, 0)).flatMap(({ start, end }, index) =>
      kindOf(value[index]) ? messagesIn(value[index], text.slice(start, end)) : [],
    );
  }
  const kind = kindOf(value);
  return kind ? [{ kind, body: value, text } as Message] : [];
}

/** The messages in text that may well be something else. */
export function messagesOf(text: string): Message[] {
  return messagesIn(tryParseJson(text), text);
}

/** What a request is about: the name of a tool or prompt, or the URI of a resource. */
export function subjectOf({ params }: Notification): string | undefined {
  return stringField(params, 'name') ?? stringField(params, 'uri');
}

/** A request as people name it, such as `tools/call search_notes`. */
export function titleOf(request: Notification): string {
  const subject = subjectOf(request);
  return subject === undefined ? request.method : `${request.method} ${subject}`;
}

/** What went wrong, for a JSON-RPC error or an `isError` result; undefined for a success. */
export function failureOf({ error, result }: Response): string | undefined {
  if (error !== undefined && error !== null) return stringField(error, 'message') ?? 'error';
  if (field(result, 'isError') !== true) return undefined;
  const texts = listField(result, 'content').map((block) => stringField(block, 'text'));
  return texts.find((text) => text !== undefined) ?? 'isError';
}

/** The id that a message cancels, if it is a cancellation. */
export function cancelledId({ method, params }: JsonObject): Id | undefined {
  const id = method === CANCELLED ? field(params, 'requestId') : undefined;
  return isId(id) ? id : undefined;
}

/** Where a request has its progress token. */
export const TOKEN_PATH = ['params', '_meta', 'progressToken'] as const;

export function progressTokenOf({ params }: Notification): Json | undefined {
  return field(params, '_meta', 'progressToken');
}

export function errorResponse(id: Id | null, code: number, message: string, data?: Json): Response {
  return { jsonrpc: '2.0', id, error: { code, message, data } };
}

/** A rough count of the model tokens in `size` bytes of JSON, at four to a token. */
export function estimateTokens(size: number): number {
  return Math.ceil(size / 4);
}
