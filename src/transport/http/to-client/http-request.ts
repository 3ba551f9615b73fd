import type { Id } from '../../../protocol/message.ts';
import { EVENT_STREAM, type Payload, STORED_HEADERS } from '../body.ts';
import { describeStatus } from '../explain.ts';
import { errorIn, type HttpError, refusalBody, transitError } from '../messages.ts';

export type Headers = Record<string, string>;

export const JSON_HEADERS: Headers = { 'content-type': 'application/json' };
/** The last two keep nginx and tunnels from holding events back. */
export const STREAM_HEADERS: Headers = {
  'content-type': EVENT_STREAM,
  'cache-control': 'no-cache, no-transform',
  'x-accel-buffering': 'no',
};

/** The response to a `Call`. Whatever is written after the client has gone is dropped. */
export interface HttpReply {
  whole(status: number, headers?: Headers, body?: string): void;
  /** Sends the head of a 200 response at once. */
  open(headers: Headers): void;
  write(text: string): void;
  /** While the client is far behind with what was written, a promise of when it has caught up or left. */
  behind?(): Promise<void> | undefined;
  end(): void;
  /** Breaks the connection, as a server that dies does. */
  drop(): void;
  /** Hears, once, that the response is over, and whether that is because the client hung up. */
  onClose(listener: (aborted: boolean) => void): void;
}

/** A client's HTTP request, whether it came through a socket or was intercepted. */
export interface HttpRequest {
  method: string;
  url: URL;
  /** By lower-case name. */
  headers: Record<string, string | string[] | undefined>;
  body: Payload;
  reply: HttpReply;
}

export function headerOf({ headers }: Pick<HttpRequest, 'headers'>, name: string): string | undefined {
  return headers[name]?.toString();
}

export function refuseCall({ reply }: HttpRequest, status: number, message: string, code?: number): void {
  reply.whole(
    status,
    status === 405 ? { ...JSON_HEADERS, allow: 'GET, POST, DELETE' } : JSON_HEADERS,
    refusalBody(message, code),
  );
}

/** Gives a request a recorded or relayed HTTP error. */
export function replyWithError(reply: HttpReply, { status, headers }: HttpError, body: string): void {
  const kept = Object.entries(headers ?? {}).filter(
    ([name, value]) => STORED_HEADERS.includes(name) && /^[\t\x20-\x7e\x80-\xff]*$/.test(value),
  );
  const json = /^\s*[{[]/.test(body) ? JSON_HEADERS : {};
  reply.whole(status >= 300 && status < 600 ? status : 502, { ...Object.fromEntries(kept), ...json }, body);
}

/** An HTTP error as a JSON-RPC error, for when no status can be given. */
export function errorAsMessage(id: Id, error: HttpError, body: string): string {
  return errorIn(body, id) ?? transitError(id, `the server ${describeStatus(error, body)}`, error);
}
