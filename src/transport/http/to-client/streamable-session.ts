import { field, stringifyJson } from '../../../base/json/json.ts';
import { type Era, HEADER_MISMATCH, MISSING_CAPABILITY, UNSUPPORTED_VERSION } from '../../../protocol/era.ts';
import { cancelledId, type Id, idKey, METHOD_NOT_FOUND, type Message, messagesOf } from '../../../protocol/message.ts';
import { CANCELLED, DISCOVER, INITIALIZE, isOpening, LIST_TOOLS } from '../../../protocol/methods.ts';
import { onlyLegacyVersions, revisionOf } from '../../../protocol/revisions.ts';
import type { WireEvent } from '../../connection.ts';
import { EVENT_STREAM, isEventStream } from '../body.ts';
import { MirroredHeaders } from '../mirrored-headers.ts';
import { type ClientConnection, clientLink, type HttpClientLink } from './client-link.ts';
import { errorAsMessage, type HttpRequest, headerOf, STREAM_HEADERS } from './http-request.ts';
import { IdleWatch } from './idle-watch.ts';
import { forClient, InFlight, type Pending } from './in-flight.ts';
import { History, Outlet } from './outlet.ts';

/** An answer that comes sooner is plain JSON, and can still have a status of its own. */
const OPEN_WITHIN_MS = 1000;
/** How many messages wait for a client that has no GET stream. */
const MAX_UNHEARD = 1000;
/** The statuses that the modern era ties to error codes. */
const MODERN_STATUS = new Map<unknown, number>([
  [METHOD_NOT_FOUND, 404],
  [HEADER_MISMATCH, 400],
  [MISSING_CAPABILITY, 400],
  [UNSUPPORTED_VERSION, 400],
]);

export interface StreamableOptions {
  era: Era;
  /** The `Mcp-Session-Id`. Sessionless clients have none. */
  id?: string;
  idleTimeoutMs: number;
}

/** The server's side of Streamable HTTP, for one session or for the sessionless clients that share a name. */
export class StreamableSession {
  readonly connection: ClientConnection;
  readonly mirrored = new MirroredHeaders();
  readonly #options: StreamableOptions;
  readonly #emit: (text: string) => void;
  readonly #paced: HttpClientLink['paced'];
  readonly #activity: IdleWatch;
  readonly #inFlight = new InFlight();
  readonly #history: History | undefined;
  /** The GET streams, of which the newest gets what belongs to no request. */
  #listeners: Outlet[] = [];
  readonly #backlog: string[] = [];
  #streams = 0;

  constructor(options: StreamableOptions) {
    const { connection, emit, paced } = clientLink('http', {
      send: (event) => this.#send(event),
      waiting: () => this.#inFlight.all().map(({ request, id }) => ({ ...request, id })),
      shut: () => this.#shut(),
    });
    this.connection = connection;
    this.#emit = emit;
    this.#paced = paced;
    this.#options = options;
    this.#history = options.id === undefined ? undefined : new History();
    this.#activity = new IdleWatch(options.idleTimeoutMs, connection.close);
  }

  post(given: HttpRequest, messages: Message[], batch: boolean): void {
    const call = { ...given, reply: this.#paced(given.reply) };
    const { era, id } = this.#options;
    const outlet = this.#outlet(call, { batch, headers: id === undefined ? {} : { 'mcp-session-id': id } });
    // All are noted before any is passed on, since an answer may come at once.
    const pending = messages.map((it) => (it.kind === 'request' ? this.#inFlight.add(it, outlet) : undefined));
    const [first] = pending.filter((it) => it !== undefined);
    if (!first) outlet.finish();
    else if (!opens(first)) outlet.openWithin(OPEN_WITHIN_MS);
    if (first && era === 'modern') call.reply.onClose((aborted) => aborted && this.#cancelByClosing(first));
    for (const [index, message] of messages.entries()) {
      const cancelled = cancelledId(message.body);
      if (cancelled === undefined) this.#emit(pending[index]?.text ?? message.text);
      // Without a session the id could be anyone's, and the closing of its stream has said it all.
      else if (era === 'legacy') this.#cancel(cancelled, message.text);
    }
  }

  get(given: HttpRequest): void {
    const call = { ...given, reply: this.#paced(given.reply) };
    const lastId = headerOf(call, 'last-event-id');
    const { stream, missed = '' } = (lastId !== undefined && this.#history?.after(lastId)) || {};
    const outlets = [...this.#inFlight.all().map(({ outlet }) => outlet), ...this.#listeners];
    const resumed = outlets.find((outlet) => outlet.stream === stream);
    if (resumed || !stream) {
      const outlet = resumed ?? this.#outlet(call, { streams: true });
      if (resumed) this.#watch(call);
      outlet.resume(call.reply, missed);
      if (!resumed) this.#listeners = [...this.#listeners.filter(({ connected }) => connected), outlet];
      if (this.#listeners.includes(outlet)) for (const text of this.#backlog.splice(0)) outlet.event(text);
    } else {
      // The stream has ended. With nothing left to give, 204 tells the client to stop asking.
      call.reply.whole(missed === '' ? 204 : 200, STREAM_HEADERS, missed);
    }
  }

  #watch({ method, reply }: HttpRequest): void {
    this.#activity.begin();
    reply.onClose((aborted) => this.#activity.end(aborted && method === 'GET'));
  }

  #outlet(call: HttpRequest, extra: { batch?: boolean; streams?: boolean; headers?: Record<string, string> }): Outlet {
    this.#watch(call);
    const history = this.#history;
    return new Outlet({
      stream: ++this.#streams,
      reply: call.reply,
      streams: headerOf(call, 'accept')?.includes(EVENT_STREAM) === true,
      history,
      primes: history !== undefined && revisionOf(headerOf(call, 'mcp-protocol-version')).takesEmptyEvents,
      ...extra,
    });
  }

  #cancel(id: Id, text: string): void {
    const pending = this.#inFlight.get(id);
    if (pending) this.#giveUp(pending);
    this.#emit(text);
  }

  #giveUp(pending: Pending): void {
    if (!this.#inFlight.remove(pending, { cancelled: true })) return;
    // A request is never answered with 202, so a stream opens only to end.
    pending.outlet.open();
    pending.outlet.finish();
  }

  #cancelByClosing(pending: Pending): void {
    if (this.#inFlight.get(pending.id) !== pending) return;
    const params = { requestId: pending.id, reason: 'The client closed the stream' };
    this.#cancel(pending.id, stringifyJson({ jsonrpc: '2.0', method: CANCELLED, params }));
  }

  #send(event: WireEvent): void {
    if (event.type !== 'data' && event.type !== 'http') return;
    const related = event.relatedTo === undefined ? undefined : this.#inFlight.get(event.relatedTo);
    if (event.type === 'http') {
      if (related && event.status >= 300) related.outlet.error = event;
      else if (related && !opens(related) && isEventStream(event.headers ?? {})) related.outlet.open();
    } else if (related?.outlet.error) this.#refuse(related, event.text);
    else for (const message of messagesOf(event.text)) this.#route(message, related, event.relatedTo !== undefined);
  }

  #route(message: Message, related: Pending | undefined, told: boolean): void {
    // This is how a modern server ends a subscription where it has no stream to close.
    const ended = this.#options.era === 'modern' ? this.#inFlight.get(cancelledId(message.body)) : undefined;
    if (ended) {
      this.#giveUp(ended);
      return;
    }
    const pending = told && message.kind !== 'response' ? related : this.#inFlight.ownerOf(message);
    const text = pending ? forClient(message, pending) : message.text;
    if (message.kind === 'response') {
      if (pending) this.#answer(pending, message, text);
    } else if (pending?.outlet.streams) pending.outlet.event(text);
    else if (this.#options.id !== undefined) {
      const listener = this.#listeners.findLast(({ connected }) => connected);
      if (listener) listener.event(text);
      else if (this.#backlog.push(text) > MAX_UNHEARD) this.#backlog.shift();
    }
  }

  #answer(pending: Pending, { body }: Message, text: string): void {
    const { request, outlet } = pending;
    const modern = this.#options.era === 'modern';
    if (modern && request.method === LIST_TOOLS) this.mirrored.learn(body.result);
    outlet.answer(text);
    if (this.#inFlight.remove(pending)) outlet.finish(modern ? MODERN_STATUS.get(field(body.error, 'code')) : 200);
    if (body.error !== undefined) this.#closeIfUnwanted(pending);
    // An older server has told a probe so, and the client goes on to a session of its own.
    const isLegacy = field(body.error, 'code') === METHOD_NOT_FOUND || onlyLegacyVersions(body.result) !== undefined;
    const probed = request.method === DISCOVER && isLegacy;
    if (probed && this.#inFlight.all().length === 0) void this.connection.close();
  }

  #refuse(pending: Pending, body: string): void {
    const { outlet, request } = pending;
    const error = outlet.error ?? { status: 502 };
    const [message] = messagesOf(body);
    const text =
      message?.kind === 'response' && idKey(message.body.id) === idKey(pending.id) ? forClient(message, pending) : body;
    const last = this.#inFlight.remove(pending);
    if (!outlet.opened) outlet.refuse(error, text);
    else {
      outlet.answer(errorAsMessage(request.id, error, text));
      if (last) outlet.finish();
    }
    this.#closeIfUnwanted(pending);
  }

  /** A client whose handshake was refused never comes back to end the session. */
  #closeIfUnwanted({ request }: Pending): void {
    if (request.method === INITIALIZE && this.#streams === 1) void this.connection.close();
  }

  #shut(): void {
    this.#activity.stop();
    for (const { outlet } of this.#inFlight.all()) outlet.drop();
    for (const outlet of this.#listeners) outlet.finish();
  }
}

/** Whether a request opens a conversation. A client learns from the status of its answer which era to speak. */
function opens({ request }: Pending): boolean {
  return isOpening(request.method);
}
