import { stringField } from '../base/json/json.ts';
import { clientOf, type Era, eraOf, META, type Peer, serverOf } from '../protocol/era.ts';
import { cancelledId, otherSide, type Side, subjectOf } from '../protocol/message.ts';
import { INITIALIZE, isOpening } from '../protocol/methods.ts';
import { Pairing } from '../protocol/pairing.ts';
import type { CloseEntry, HttpEntry, OpenEntry, Stored } from './entry.ts';
import { type Recorded, recordedIn } from './recorded.ts';
import { type Caused, Causes } from './upstream/causes.ts';

/** What is known of a session so far. The tracker fills it in as entries arrive. */
export interface SessionInfo {
  id: string;
  /** Missing when the opening entry was edited out. */
  open?: Stored<OpenEntry>;
  /** Missing while the session runs, and after a recorder was killed. */
  close?: Stored<CloseEntry>;
  era?: Era;
  protocolVersion?: string;
  client?: Peer;
  server?: Peer;
}

/** A request and what became of it. */
export interface Exchange {
  session: SessionInfo;
  /** Who asked. */
  from: Side;
  method: string;
  /** The tool, prompt or resource that it names. */
  name: string | undefined;
  request: Recorded<'request'>;
  response: Recorded<'response'> | undefined;
  /** The entry that cancelled it: a notification, or the closing of its stream. */
  cancelled: Stored | undefined;
  /** The head of the HTTP response to the request that carried it. */
  http: Stored<HttpEntry> | undefined;
  /** The upstream exchanges that it caused, if any, in order. The list is whole once it has settled. */
  upstream?: UpstreamExchange[];
}

/** An HTTP request that the server made, and what became of it. */
export type UpstreamExchange = Caused<Exchange>;

export interface TrackerListener {
  /** Every entry, before the messages in it. */
  entry?(entry: Stored, session: SessionInfo): void;
  /** Every message, with the exchange that it opens, answers or cancels. */
  message?(message: Recorded, session: SessionInfo, exchange: Exchange | undefined): void;
  /** Once for each exchange: when it is answered or refused, or else when its session ends. */
  settled?(exchange: Exchange): void;
  /** Once for each upstream exchange: when it is over and its cause is known, or else when its session ends. */
  upstream?(exchange: UpstreamExchange, session: SessionInfo): void;
}

interface Running {
  info: SessionInfo;
  pairing: Pairing<Exchange>;
  /** The client's unanswered requests on each HTTP stream. */
  streams: Map<number, Set<Exchange>>;
  /** Made with the first upstream request. */
  causes?: Causes<Exchange>;
}

/** Groups entries into sessions and pairs requests with responses. It holds on to nothing but what is in flight. */
export class Tracker {
  readonly #listener: TrackerListener;
  readonly #running = new Map<string, Running>();

  constructor(listener: TrackerListener) {
    this.#listener = listener;
  }

  push(entry: Stored): void {
    // An id that opens again, as in two copies of a cassette joined with `cat`, is a new session.
    if (entry.type === 'open') this.#finish(entry.session);
    let session = this.#running.get(entry.session);
    if (!session) {
      session = { info: { id: entry.session }, pairing: new Pairing(), streams: new Map() };
      this.#running.set(entry.session, session);
    }
    if (entry.type === 'open') session.info.open = entry;
    if (entry.type === 'close') session.info.close = entry;
    this.#listener.entry?.(entry, session.info);
    if (entry.type === 'message') {
      for (const message of recordedIn(entry)) this.#onMessage(session, message);
    } else if (entry.type === 'http') {
      for (const exchange of session.streams.get(entry.stream) ?? []) exchange.http = entry;
    } else if (entry.type === 'stream-end') {
      for (const exchange of session.streams.get(entry.stream) ?? []) {
        const cancels = entry.by === 'client' && eraOf(exchange.request.body) === 'modern';
        if (cancels) exchange.cancelled ??= entry;
        if (cancels || (exchange.http?.status ?? 0) >= 400) this.#take(session, exchange);
      }
    } else if (entry.type === 'upstream-request') {
      const { info, pairing } = session;
      session.causes ??= new Causes((exchange) => this.#listener.upstream?.(exchange, info));
      session.causes.requested(entry, pairing.values('client'));
    } else if (entry.type === 'upstream-response') session.causes?.answered(entry);
    else if (entry.type === 'close') this.#finish(entry.session);
  }

  /** Settles what the sessions without a closing entry left unanswered. */
  end(): void {
    for (const id of this.#running.keys()) this.#finish(id);
  }

  #onMessage(session: Running, message: Recorded): void {
    const { info, pairing, streams } = session;
    const { from, stream } = message.entry;
    let exchange: Exchange | undefined;
    if (message.kind === 'request') {
      exchange = openExchange(info, message);
      pairing.add(from, message.body.id, exchange, stream);
      if (from === 'client' && stream !== undefined)
        streams.set(stream, (streams.get(stream) ?? new Set()).add(exchange));
    } else if (message.kind === 'notification') {
      const id = cancelledId(message.body);
      exchange = id === undefined ? undefined : pairing.peek(from, id);
      if (exchange) exchange.cancelled ??= message.entry;
    } else {
      // An HTTP server that refuses a request may answer without its id.
      const onStream = stream === undefined ? undefined : streams.get(stream)?.values().next().value;
      exchange = pairing.take(otherSide(from), message.body.id ?? onStream?.request.body.id, stream);
      if (exchange) answer(exchange, message);
    }
    if (exchange && message.kind === 'response') session.causes?.settled(exchange);
    this.#listener.message?.(message, info, exchange);
    if (exchange && message.kind === 'response') this.#settle(session, exchange);
  }

  #take(session: Running, exchange: Exchange): void {
    session.pairing.take(exchange.from, exchange.request.body.id, exchange.request.entry.stream);
    session.causes?.settled(exchange);
    this.#settle(session, exchange);
  }

  #settle({ streams }: Running, exchange: Exchange): void {
    const { stream } = exchange.request.entry;
    const waiting = stream === undefined ? undefined : streams.get(stream);
    if (waiting?.delete(exchange) && waiting.size === 0) streams.delete(stream as number);
    this.#listener.settled?.(exchange);
  }

  #finish(id: string): void {
    const session = this.#running.get(id);
    if (!session) return;
    this.#running.delete(id);
    for (const side of ['client', 'server'] as const) {
      for (const exchange of session.pairing.values(side)) {
        session.causes?.settled(exchange);
        this.#listener.settled?.(exchange);
      }
    }
    session.causes?.end();
  }
}

function openExchange(session: SessionInfo, request: Recorded<'request'>): Exchange {
  const { body, from } = request;
  const { method } = body;
  if (from === 'client' && (session.era === undefined || method === INITIALIZE)) {
    session.client = clientOf(body);
    session.era = method === INITIALIZE ? 'legacy' : eraOf(body);
    session.protocolVersion = stringField(body.params, '_meta', META.protocolVersion);
  }
  const name = subjectOf(body);
  return { session, from, method, name, request, response: undefined, cancelled: undefined, http: undefined };
}

function answer(exchange: Exchange, response: Recorded<'response'>): void {
  const { session, method, from } = exchange;
  const { result } = response.body;
  exchange.response = response;
  if (from === 'server') return;
  if (method === INITIALIZE) session.protocolVersion = stringField(result, 'protocolVersion');
  if (isOpening(method) || (!session.server && session.era === 'modern')) {
    session.server = serverOf(method, result) ?? session.server;
  }
}

/** Milliseconds from the request to its response. */
export function latencyOf({ request, response }: Exchange): number | undefined {
  return response && response.at - request.at;
}

/** When a session opened, in milliseconds since 1970; 0 if its opening entry was edited out. */
export function openedAt({ open }: SessionInfo): number {
  return open ? Date.parse(open.time) : 0;
}
