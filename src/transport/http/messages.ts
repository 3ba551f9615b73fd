import { type Json, stringifyJson } from '../../base/json/json.ts';
import { eraOf } from '../../protocol/era.ts';
import { errorResponse, type Id, INTERNAL_ERROR, type Message, messagesOf } from '../../protocol/message.ts';
import { INITIALIZE } from '../../protocol/methods.ts';

/** The JSON-RPC code that the SDKs give a request which their transport turns away. */
const TRANSPORT_ERROR = -32000;

/** An HTTP error, as much of it as a cassette keeps. */
export interface HttpError {
  status: number;
  headers?: Record<string, string>;
}

export function isHandshake(message: Message | undefined): boolean {
  return message?.kind === 'request' && message.body.method === INITIALIZE && eraOf(message.body) === 'legacy';
}

/** The JSON-RPC error for a request that failed in transit, for a client that has no way to see an HTTP status. */
export function transitError(id: Id, problem: string, http?: HttpError): string {
  const data: Json | undefined = http && { status: http.status, headers: http.headers };
  return stringifyJson(errorResponse(id, INTERNAL_ERROR, `mcprec: ${problem}`, data));
}

/** The JSON-RPC error in the body of an HTTP error, under `id`: a server that refuses a request often gives none. */
export function errorIn(body: string, id: Id): string | undefined {
  const [message] = messagesOf(body);
  if (message?.kind !== 'response' || message.body.error === undefined) return undefined;
  return message.body.id === id ? message.text : stringifyJson({ ...message.body, id });
}

/** The body of a refusal: a JSON-RPC error without an id, which is what MCP clients expect. */
export function refusalBody(message: string, code: number = TRANSPORT_ERROR): string {
  return stringifyJson(errorResponse(null, code, `mcprec: ${message}`));
}
