import { randomUUID } from 'node:crypto';
import { reasonOf } from '../../../base/error.ts';
import { stringifyJson } from '../../../base/json/json.ts';
import { formatBytes } from '../../../base/text/words.ts';
import { readClientInput } from '../../../protocol/client-input.ts';
import { type Era, envelopeVersion, eraOf, HEADER_MISMATCH } from '../../../protocol/era.ts';
import {
  errorResponse,
  INVALID_PARAMS,
  INVALID_REQUEST,
  type Message,
  type Request,
} from '../../../protocol/message.ts';
import { eraOfVersion } from '../../../protocol/revisions.ts';
import { TOO_LONG } from '../../stdio/stdio.ts';
import { TOKEN_PARAMETER } from '../guard.ts';
import { isHandshake } from '../messages.ts';
import { MirroredHeaders } from '../mirrored-headers.ts';
import type { ClientConnection } from './client-link.ts';
import { type HttpRequest, headerOf, JSON_HEADERS, refuseCall } from './http-request.ts';
import { SseSession } from './sse-session.ts';
import { StreamableSession } from './streamable-session.ts';

const DEFAULT_IDLE_MS = 10 * 60_000;
/** How a sessionless client says who it is, in a header or in the URL. */
export const CLIENT_HEADER = 'mcprec-client';
export const CLIENT_PARAMETER = 'client';

/** Serves a client, given the request with which it arrived. Resolves when all that it took has been freed. */
export type Accept = (client: ClientConnection, opening: Pick<HttpRequest, 'headers'>) => Promise<void>;

export interface EndpointOptions {
  /** How long a session with no open stream may be silent before it ends. */
  idleTimeoutMs?: number;
  /**
   * Says that a live server is behind. Modern requests whose `Mcp-*` headers disagree with their body are then
   * refused, and sessionless clients with different credentials never share a connection.
   */
  live?: boolean;
  /** The listener's token, which a 2024 client needs in the URL that it is told to POST to. */
  token?: string;
}

/** The era of a request that has no session. A modern notification has only its header to say so. */
export function eraOfCall(call: Pick<HttpRequest, 'headers'>, first?: Message): Era {
  if (first && first.kind !== 'response' && eraOf(first.body) === 'modern') return 'modern';
  const version = headerOf(call, 'mcp-protocol-version');
  return version === undefined || isHandshake(first) ? 'legacy' : eraOfVersion(version);
}

function credentialsIn({ headers }: HttpRequest): unknown[] {
  return Object.entries(headers)
    .filter(([name]) => /^(?!mcp-).*(auth|cookie|key|token|secret)/.test(name))
    .sort();
}

/** The messages that a POST holds. If it holds none, it is refused. */
function readPost(call: HttpRequest): { messages: Message[]; batch: boolean } | undefined {
  const { body } = call;
  if (body.type === 'skipped') {
    const problem = `the request's body (${formatBytes(body.bytes)}) is ${body.reason}`;
    return void refuseCall(call, body.reason.startsWith(TOO_LONG) ? 413 : 415, problem);
  }
  const input = readClientInput(body.text);
  return 'problem' in input ? void refuseCall(call, 400, `the request's body is ${input.problem}`, input.code) : input;
}

/** An MCP server's HTTP side without the server or the socket: it turns requests into a `Connection` for each client. */
export class Endpoint {
  readonly #accept: Accept;
  readonly #options: EndpointOptions;
  readonly #sessions = new Map<string, StreamableSession>();
  readonly #sessionless = new Map<string, StreamableSession>();
  readonly #sse = new Map<string, SseSession>();
  readonly #serving = new Set<Promise<void>>();

  constructor(accept: Accept, options: EndpointOptions = {}) {
    this.#accept = accept;
    this.#options = options;
  }

  /** Serves Streamable HTTP, in both eras. */
  streamable(call: HttpRequest): void {
    const { method } = call;
    const id = headerOf(call, 'mcp-session-id');
    const session = this.#sessions.get(id ?? '');
    if (method === 'POST') this.#post(call, id);
    else if (id === undefined || (method !== 'GET' && method !== 'DELETE')) {
      refuseCall(call, 405, 'this is an MCP endpoint: POST a request, or give an MCP client its URL');
    } else if (!session) this.#unknown(call);
    else if (method === 'GET') session.get(call);
    else void session.connection.close().then(() => call.reply.whole(200));
  }

  /** Serves the 2024 HTTP+SSE transport: the GET stream, and the POSTs that name it. */
  sse(call: HttpRequest): void {
    const id = call.url.searchParams.get('sessionId');
    const session = this.#sse.get(id ?? '');
    if (call.method === 'GET') {
      const fresh = randomUUID();
      const opened = new SseSession(call, sseEndpoint(call.url.pathname, fresh, this.#options.token));
      this.#admit(this.#sse, fresh, opened, call);
    } else if (call.method !== 'POST' || id === null) {
      refuseCall(call, 405, 'this is the 2024 HTTP+SSE endpoint, which opens with a GET');
    } else if (!session) this.#unknown(call);
    else {
      const post = readPost(call);
      if (post) session.post(call, post.messages);
    }
  }

  /** Ends every session. */
  async close(): Promise<void> {
    const all = [this.#sessions, this.#sessionless, this.#sse].flatMap((map) => [...map.values()]);
    for (const { connection } of all) void connection.close();
    await Promise.all(this.#serving);
  }

  #post(call: HttpRequest, id: string | undefined): void {
    const post = readPost(call);
    const first = post?.messages[0];
    if (!post || !first) return;
    const era = eraOfCall(call, first);
    const { idleTimeoutMs = DEFAULT_IDLE_MS } = this.#options;
    let session: StreamableSession | undefined;
    if (era === 'legacy' && id !== undefined) {
      session = this.#sessions.get(id);
      if (!session) this.#unknown(call);
    } else if (isHandshake(first)) {
      const fresh = randomUUID();
      session = this.#admit(this.#sessions, fresh, new StreamableSession({ era, id: fresh, idleTimeoutMs }), call);
    } else if (era === 'modern' && post.batch) {
      const version = envelopeVersion(first.body) ?? headerOf(call, 'mcp-protocol-version');
      refuseCall(call, 400, `${version} has no batches`, INVALID_REQUEST);
    } else {
      const name = headerOf(call, CLIENT_HEADER) ?? call.url.searchParams.get(CLIENT_PARAMETER);
      const key = JSON.stringify([era, name, this.#options.live && credentialsIn(call)]);
      const known = this.#sessionless.get(key);
      if (era === 'modern' && first.kind === 'request' && !this.#passes(call, first.body, known)) return;
      session = known ?? this.#admit(this.#sessionless, key, new StreamableSession({ era, idleTimeoutMs }), call);
    }
    session?.post(call, post.messages, post.batch);
  }

  /** Whether a modern request is well formed. If not, it is refused. */
  #passes(call: HttpRequest, request: Request, session: StreamableSession | undefined): boolean {
    if (!this.#options.live) return true;
    const wrong = (session?.mirrored ?? new MirroredHeaders()).mismatch(request, (name) => headerOf(call, name));
    if (wrong === undefined && eraOf(request) === 'modern') return true;
    const error = wrong
      ? errorResponse(request.id, HEADER_MISMATCH, `mcprec: the header ${wrong} is missing or differs from the body`)
      : errorResponse(request.id, INVALID_PARAMS, 'mcprec: the request has no protocol version in params._meta');
    call.reply.whole(400, JSON_HEADERS, stringifyJson(error));
    return false;
  }

  #admit<Kind extends { connection: ClientConnection }>(
    map: Map<string, Kind>,
    key: string,
    session: Kind,
    call: HttpRequest,
  ): Kind {
    map.set(key, session);
    void session.connection.ended.then(() => map.delete(key));
    const served: Promise<void> = this.#accept(session.connection, call)
      .catch((error: unknown) => session.connection.fail(reasonOf(error)))
      .then(session.connection.close)
      .then(() => void this.#serving.delete(served));
    this.#serving.add(served);
    return session;
  }

  #unknown(call: HttpRequest): void {
    refuseCall(call, 404, 'the session has ended; start another with initialize');
  }
}

/** Where a 2024 client is told to POST. */
export function sseEndpoint(path: string, sessionId: string, token: string | undefined): string {
  return `${path}?${new URLSearchParams({ sessionId, ...(token === undefined ? {} : { [TOKEN_PARAMETER]: token }) })}`;
}
