import { field } from '../../base/json/json.ts';
import { excerpt } from '../../base/text/printable.ts';
import { toMicroseconds } from '../../base/text/quantity.ts';
import { serverLabel } from '../../cassette/server-label.ts';
import { type Exchange, latencyOf, openedAt, type SessionInfo } from '../../cassette/tracker.ts';
import { estimateTokens, failureOf, type Side } from '../../protocol/message.ts';
import { CALL_TOOL, DISCOVER, LISTEN } from '../../protocol/methods.ts';
import { upstreamMsOf } from './upstream-span.ts';

const MAX_ERROR_LENGTH = 500;
/** The latest that a Date can hold. */
export const LAST_TIME = 8.64e15;

/** `unanswered` is final. `pending` is a call in a session that has no end yet, or whose recorder was killed. */
export type CallStatus = 'ok' | 'error' | 'cancelled' | 'unanswered' | 'pending';

/** The facts about one request, without its payloads. */
export interface Call {
  file: string;
  /** The request's line. */
  line: number;
  session: string;
  server: string;
  client: string;
  /** Who asked. */
  from: Side;
  method: string;
  /** The tool, prompt or resource that it names. */
  name: string | null;
  /** Milliseconds since 1970. */
  startedAt: number;
  latencyMs: number | null;
  status: CallStatus;
  error: string | null;
  /** The code of a JSON-RPC error. An `isError` result has none. */
  errorCode: number | null;
  requestBytes: number;
  responseBytes: number;
  /** Estimated, for the request and the response together. */
  tokens: number;
  /** Only where the session's upstream traffic was recorded: the requests that the call caused. */
  upstreamRequests?: number;
  /** How much of the latency was spent with at least one of them under way. The rest is the server's own. */
  upstreamMs?: number;
}

/** The server's name in the config, or else the one it gave itself, or else how it was reached. */
export function serverName({ open, server }: SessionInfo): string {
  return open?.target?.name || server?.name || (open?.target ? serverLabel(open.target) : 'unknown');
}

export function clientName({ client }: SessionInfo): string {
  return client?.name || 'unknown';
}

function errorOf({ response, http }: Exchange): string | undefined {
  if (response) return failureOf(response.body);
  return http && http.status >= 400 ? `HTTP ${http.status}` : undefined;
}

function statusOf({ method, response, cancelled, session }: Exchange): CallStatus {
  if (response) return 'ok';
  // Hanging up is how a client ends its subscriptions.
  if (cancelled || (method === LISTEN && session.close)) return 'cancelled';
  return session.close ? 'unanswered' : 'pending';
}

/** The facts about an exchange as it stands. `file` is the cassette that holds it. */
export function callOf(exchange: Exchange, file: string): Call {
  const { session, request, response } = exchange;
  const error = errorOf(exchange);
  const code = field(response?.body.error, 'code');
  const latency = latencyOf(exchange);
  const requestBytes = Buffer.byteLength(request.text);
  const responseBytes = response ? Buffer.byteLength(response.text) : 0;
  return {
    file,
    line: request.line,
    session: session.id,
    server: serverName(session),
    client: clientName(session),
    from: exchange.from,
    method: exchange.method,
    name: exchange.name ?? null,
    startedAt: Math.min(openedAt(session) + Math.max(request.at, 0), LAST_TIME),
    latencyMs: latency === undefined ? null : Math.max(0, toMicroseconds(latency)),
    status: error === undefined ? statusOf(exchange) : 'error',
    error: error === undefined ? null : excerpt(error, MAX_ERROR_LENGTH),
    errorCode: typeof code === 'number' ? code : null,
    requestBytes,
    responseBytes,
    tokens: estimateTokens(requestBytes) + estimateTokens(responseBytes),
    ...(session.open?.upstream && {
      upstreamRequests: exchange.upstream?.length ?? 0,
      upstreamMs: upstreamMsOf(exchange),
    }),
  };
}

/** Whether failing or staying open is normal for a call: an older server refuses a probe, and a listen has no end. */
export function isRoutine({ method }: Pick<Call, 'method'>): boolean {
  return method === DISCOVER || method === LISTEN;
}

/** A tool by its name, and any other request by its method. */
export function subjectName({ method, name }: Pick<Call, 'method' | 'name'>): string {
  return method === CALL_TOOL ? (name ?? method) : method;
}
