import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { messagesOf } from '../protocol/message.ts';
import type { Ending } from '../transport/connection.ts';
import { eraOfCall } from '../transport/http/to-client/endpoint.ts';
import { headerOf } from '../transport/http/to-client/http-request.ts';
import { IdleWatch } from '../transport/http/to-client/idle-watch.ts';
import type { SessionRecorder } from './pipeline.ts';

/** The server decides when a session is over, so this only bounds what a recorder that runs for weeks holds on to. */
const FORGET_MS = 24 * 3_600_000;
/** The redactor forgets its oldest secrets in the end, so a credential that never changes is shown to it again. */
const RELEARN_EVERY = 64;

/** A recorded session of the reverse proxy. */
export class ProxiedSession {
  readonly recorded: SessionRecorder;
  readonly #activity = new IdleWatch(FORGET_MS, () => this.#close({}));
  readonly #forget: (session: ProxiedSession) => void;
  /** What it is found under. */
  key: string | undefined;
  #headers: IncomingHttpHeaders = {};
  #streams = 0;
  #open = 0;
  #ending: Ending | undefined;

  constructor(recorded: SessionRecorder, forget: (session: ProxiedSession) => void) {
    this.recorded = recorded;
    this.#forget = forget;
  }

  /** Numbers a new request. */
  begin(): number {
    this.#open++;
    this.#activity.begin();
    return ++this.#streams;
  }

  /** The headers that the request before did not have, which alone can hold a new secret. */
  newHeaders(headers: IncomingHttpHeaders): IncomingHttpHeaders | undefined {
    if (this.#streams % RELEARN_EVERY === 0) this.#headers = {};
    let fresh: IncomingHttpHeaders | undefined;
    for (const name in headers) {
      if (headers[name] === this.#headers[name] || name === 'content-length') continue;
      fresh ??= {};
      fresh[name] = headers[name];
    }
    this.#headers = headers;
    return fresh;
  }

  end(): void {
    this.#activity.end();
    if (--this.#open === 0 && this.#ending) this.#close(this.#ending);
  }

  /** Takes no more requests, and closes once those in flight have ended. */
  retire(ending: Ending = {}): void {
    this.#forget(this);
    this.#ending = ending;
    if (this.#open === 0) this.#close(ending);
  }

  /** Leaves the recorded session open, for another to go on with. */
  release(): void {
    this.#forget(this);
    this.#activity.stop();
  }

  #close(ending: Ending): void {
    this.release();
    this.recorded.close(ending);
  }
}

/** Tells which session of the cassette each proxied request belongs to. */
export class ProxiedSessions {
  readonly #open: (transport: string) => SessionRecorder;
  readonly #known = new Map<string, ProxiedSession>();

  constructor(open: (transport: string) => SessionRecorder) {
    this.#open = open;
  }

  start(transport: string): ProxiedSession {
    const forget = ({ key }: ProxiedSession): unknown =>
      key !== undefined && this.#known.get(key) === session && this.#known.delete(key);
    const session = new ProxiedSession(this.#open(transport), forget);
    return session;
  }

  /** The session of a request that is no handshake. Only a POST can start one: a browser's visit is no session. */
  find(request: IncomingMessage, client: string, body: string | undefined): ProxiedSession | undefined {
    const id = headerOf(request, 'mcp-session-id');
    // The header settles it for a well-made request, which spares parsing the body.
    const first = id === undefined && !request.headers['mcp-protocol-version'] ? messagesOf(body ?? '')[0] : undefined;
    const key = id === undefined ? `${eraOfCall(request, first)} ${client}` : `id ${id}`;
    return this.#known.get(key) ?? (body === undefined ? undefined : this.#file(key, this.start('http')));
  }

  /** Files a session whose handshake was accepted: under its id, or as its client's newest if the server gave none. */
  established(session: ProxiedSession, reply: IncomingMessage, client: string): void {
    const id = headerOf(reply, 'mcp-session-id');
    this.#file(id === undefined ? `legacy ${client}` : `id ${id}`, session);
  }

  #file(key: string, session: ProxiedSession): ProxiedSession {
    this.#known.get(key)?.retire();
    session.key = key;
    this.#known.set(key, session);
    return session;
  }
}
