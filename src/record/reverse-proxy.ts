import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { option, type Phrase, phrase } from '../base/advice.ts';
import { errorPhrase, reasonOf, type Warn } from '../base/error.ts';
import type { Side } from '../protocol/message.ts';
import { messagesOf } from '../protocol/message.ts';
import { headOf, isEventStream, type Payload } from '../transport/http/body.ts';
import { credentialHint } from '../transport/http/explain.ts';
import { isHandshake } from '../transport/http/messages.ts';
import { gather, headersForServer, type RelayOptions, readSseOpening, relay } from '../transport/http/relay.ts';
import { CLIENT_HEADER, CLIENT_PARAMETER, sseEndpoint } from '../transport/http/to-client/endpoint.ts';
import { headerOf } from '../transport/http/to-client/http-request.ts';
import { MCP_PATH, pathOf, SSE_PATH } from '../transport/http/to-client/listen.ts';
import { refuse } from '../transport/http/to-client/serve.ts';
import type { Remote, RemoteRequest } from '../transport/http/to-server/remote.ts';
import { endpointPath, openSseStream, suggestsSse } from '../transport/http/to-server/sse-handshake.ts';
import { loginCommand } from '../transport/oauth/remedies.ts';
import type { SessionRecorder } from './pipeline.ts';
import { type ProxiedSession, ProxiedSessions } from './proxied-sessions.ts';
import type { CassetteRecorder } from './recorder.ts';

export interface ReverseProxyOptions {
  remote: Remote;
  recorder: CassetteRecorder;
  token: string | undefined;
  warn: Warn;
  /** Serves a client whose transport is not the server's. `begun` is a session that already holds this request. */
  bridge(request: IncomingMessage, response: ServerResponse, body: Payload, begun?: SessionRecorder): void;
}

/** One request and its response. */
interface Trip {
  request: IncomingMessage;
  response: ServerResponse;
  session?: ProxiedSession;
  stream: number;
}

const NO_BODY: Payload = { type: 'data', text: '' };

/** Only a POST's 404 counts, because some servers use it to say that they have no GET stream. */
function endsSession({ method, headers }: IncomingMessage, status: number): boolean {
  if (headers['mcp-session-id'] === undefined) return false;
  return method === 'DELETE' ? status < 300 || status === 404 : method === 'POST' && status === 404;
}

/** Passes HTTP between clients and a server unchanged, and records the MCP in it. */
export class ReverseProxy {
  readonly #options: ReverseProxyOptions;
  readonly #sessions: ProxiedSessions;
  /** The open 2024 streams, by the id in the endpoint that their client was given. */
  readonly #endpoints = new Map<string, { session: ProxiedSession; path: string }>();
  readonly #ownPath: string;
  /** What the server speaks, once that has shown. */
  #speaks: 'http' | 'sse' | undefined;

  constructor(options: ReverseProxyOptions) {
    this.#options = options;
    this.#sessions = new ProxiedSessions(options.recorder.open);
    this.#ownPath = options.remote.url.pathname.replace(/\/$/, '');
  }

  handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method, url = '' } = request;
    const path = pathOf(request);
    const trip: Trip = { request, response, stream: 0 };
    // The server's own path counts too, for a client that only had the origin changed.
    const ours = path === MCP_PATH || path === SSE_PATH || path === this.#ownPath;
    if (!ours || method === 'OPTIONS') return this.#pass(trip, url, request);
    const query = url.includes('?') ? new URLSearchParams(url.slice(url.indexOf('?'))) : undefined;
    const client = headerOf(request, CLIENT_HEADER) ?? query?.get(CLIENT_PARAMETER) ?? '';
    if (path === SSE_PATH && query?.has('sessionId')) return this.#postToEndpoint(trip, query.get('sessionId') ?? '');
    // A Streamable HTTP client only sends a GET after a POST, by when the server's transport is known.
    const ssePath = path === this.#ownPath ? this.#speaks !== 'http' && path !== MCP_PATH : path === SSE_PATH;
    if (method === 'GET' && ssePath && !request.headers['mcp-session-id'])
      return this.#openSse(trip, this.#serverPath(query));
    return this.#streamable(trip, this.#serverPath(query), client);
  }

  /** The server's path and query, with what the client added to it. */
  #serverPath(query: URLSearchParams | undefined): string | undefined {
    if (!query) return undefined;
    const { pathname, search, searchParams } = this.#options.remote.url;
    const added = [...query].filter(([name]) => name !== CLIENT_PARAMETER && !searchParams.has(name));
    if (added.length === 0) return undefined;
    const path = `${pathname}${search}${search ? '&' : '?'}${new URLSearchParams(added)}`;
    // The redactor remembers the secrets that it finds, in case the server repeats them.
    this.#options.recorder.redactor.url(this.#options.remote.url.origin + path);
    return path;
  }

  async #streamable(trip: Trip, path: string | undefined, client: string): Promise<void> {
    const { request, response } = trip;
    const { body, payload } = await gather(request);
    if (this.#speaks === 'sse') return this.#options.bridge(request, response, payload);
    const posted = request.method === 'POST' ? payload : undefined;
    const text = posted?.type === 'data' ? posted.text : posted && '';
    const handshake = text?.includes('"initialize"') && isHandshake(messagesOf(text)[0]);
    const session = handshake ? this.#sessions.start('http') : this.#sessions.find(request, client, text);
    this.#begin(trip, session, posted);
    const reply = await this.#send(trip, path, body);
    const status = reply?.statusCode ?? 502;
    if (status < 300 && posted) this.#speaks = 'http';
    if (reply && session && handshake && suggestsSse(status) && (await this.#turnsOutSse(request))) {
      reply.resume();
      session.release();
      return this.#options.bridge(request, response, payload, session.recorded);
    }
    if (reply && session && handshake && status < 300) this.#sessions.established(session, reply, client);
    else if (handshake || endsSession(request, status)) session?.retire();
    if (reply) this.#relay(trip, reply);
  }

  async #turnsOutSse({ headers }: IncomingMessage): Promise<boolean> {
    const { remote } = this.#options;
    if (this.#speaks !== undefined) return this.#speaks === 'sse';
    const { 'content-length': _, ...rest } = headersForServer(headers, remote.url.origin);
    const tried = await openSseStream(remote, rest, { payload() {} }).catch(() => undefined);
    tried?.stream?.abort();
    if (tried?.stream) this.#speaks = 'sse';
    // A 2024 server only asks for credentials on its GET, and the bridge passes that on.
    return tried?.stream !== undefined || tried?.response?.statusCode === 401;
  }

  async #openSse(trip: Trip, path: string | undefined): Promise<void> {
    const { request, response } = trip;
    const { remote, bridge, token } = this.#options;
    if (this.#speaks === 'http') return bridge(request, response, NO_BODY);
    const reply = await this.#send(trip, path);
    if (!reply) return;
    const streams = reply.statusCode === 200 && isEventStream(reply.headers);
    if (!streams && !suggestsSse(reply.statusCode)) return this.#relay(trip, reply);
    const opening = streams ? await readSseOpening(reply) : undefined;
    const target = opening && endpointPath(opening.endpoint, reply, remote);
    if (!opening || target === undefined || response.destroyed) {
      reply.destroy();
      return bridge(request, response, NO_BODY);
    }
    this.#speaks = 'sse';
    const id = randomUUID();
    const session = this.#sessions.start('sse');
    this.#endpoints.set(id, { session, path: target });
    response.on('close', () => this.#endpoints.delete(id) && session.retire());
    this.#begin(trip, session);
    this.#relay(trip, reply, { opening, endpoint: sseEndpoint(SSE_PATH, id, token) });
  }

  async #postToEndpoint(trip: Trip, id: string): Promise<void> {
    const { body, payload } = await gather(trip.request);
    const endpoint = this.#endpoints.get(id);
    if (!endpoint) return this.#options.bridge(trip.request, trip.response, payload);
    this.#begin(trip, endpoint.session, payload);
    await this.#pass(trip, endpoint.path, body);
  }

  #begin(trip: Trip, session: ProxiedSession | undefined, payload?: Payload): void {
    if (!session) return;
    trip.session = session;
    trip.stream = session.begin();
    const fresh = session.newHeaders(trip.request.headers);
    if (fresh) this.#options.recorder.redactor.learnHeaders(fresh);
    if (!payload) return;
    payload.stream = trip.stream;
    session.recorded.event('client', payload);
  }

  #end({ session, stream }: Trip, by: Side): void {
    session?.recorded.event(by, { type: 'stream-end', stream, by });
    session?.end();
  }

  async #pass(trip: Trip, path: string, body: RemoteRequest['body']): Promise<void> {
    const reply = await this.#send(trip, path, body);
    if (reply) this.#relay(trip, reply);
  }

  /** Resolves to the server's response. If there is none, the client has been told why, or has left. */
  async #send(
    trip: Trip,
    path: string | undefined,
    body?: RemoteRequest['body'],
  ): Promise<IncomingMessage | undefined> {
    const { remote, warn } = this.#options;
    const { request, response } = trip;
    const headers = headersForServer(request.headers, remote.url.origin);
    const attempt = remote.request({ method: request.method ?? 'GET', path, headers, body });
    response.on('close', () => response.writableEnded || attempt.abort());
    try {
      return await attempt.response;
    } catch (error) {
      this.#end(trip, response.destroyed ? 'client' : 'server');
      if (!response.destroyed) warn(errorPhrase(error));
      refuse(response, { status: 502, message: reasonOf(error) });
      return undefined;
    }
  }

  #unauthorizedHint({ headers }: IncomingMessage): Phrase {
    const { remote } = this.#options;
    const refusal = { status: 401 };
    const refused = headers.authorization === undefined ? remote.advise(refusal) : credentialHint(refusal);
    const lend = phrase`${option('lendSignIn', true)} and ${option('token')}`;
    return (
      refused ?? phrase`To sign in for the clients, run ${loginCommand({ url: remote.url })}, then record with ${lend}.`
    );
  }

  #relay(trip: Trip, reply: IncomingMessage, sse?: RelayOptions['sse']): void {
    const { remote, warn } = this.#options;
    const { request, response, session, stream } = trip;
    if (reply.statusCode === 401) {
      warn(
        phrase`${remote.name} answered HTTP 401, which the client was given\n\n  ${this.#unauthorizedHint(request)}`,
      );
    }
    session?.recorded.event('server', headOf(stream, request.method ?? 'GET', reply));
    const watch = session && {
      stream,
      // The body of a 202 is only the word "Accepted".
      payload: (payload: Payload): unknown => reply.statusCode === 202 || session.recorded.event('server', payload),
      end: (by: Side): void => this.#end(trip, by),
    };
    relay(reply, response, { origin: remote.url.origin, watch, sse });
  }
}
