import { field, type Json, stringField } from '../../base/json/json.ts';
import { getOrAdd } from '../../base/maps.ts';
import type { Stored } from '../../cassette/entry.ts';
import type { Session } from '../../cassette/read.ts';
import type { Recorded } from '../../cassette/recorded.ts';
import type { Exchange } from '../../cassette/tracker.ts';
import { LISTEN, META } from '../../protocol/era.ts';
import { cancelledId, idKey, progressTokenOf } from '../../protocol/message.ts';
import { CallsInFlight, endOf } from './calls-in-flight.ts';

/** One thing that the server did, or waited for, after a message from the client. */
export type Action = { at: number } & (
  | { kind: 'respond' }
  | { kind: 'notify'; message: Recorded<'notification'> }
  /** Progress on the request `of`, to go out under the live token. */
  | { kind: 'progress'; message: Recorded<'notification'>; of: Recorded }
  /** A notification or the closing result of the subscription `of`, to go out under the live id. */
  | { kind: 'publish'; message: Recorded; of: Recorded }
  | { kind: 'ask'; ask: Exchange }
  | { kind: 'await-answer'; ask: Exchange }
  | { kind: 'withdraw'; ask: Exchange; message: Recorded<'notification'> }
  | { kind: 'await-cancel' }
);

/** A ping or a subscription is in flight without the server doing anything for it. */
const isWork = ({ method }: Exchange): boolean => method !== 'ping' && method !== LISTEN;

/** Requests that rarely cause anything, so that what happens during one is another's doing if another is running. */
const isPassive = ({ method }: Exchange): boolean => method.endsWith('/list');

/** Works out which of the client's messages each of the server's follows from. stdio doesn't say. */
class Attribution {
  readonly steps = new Map<Recorded, Action[]>();
  readonly #exchangeOf = new Map<Recorded, Exchange>();
  readonly #active = new CallsInFlight();
  readonly #passive = new CallsInFlight();
  readonly #byTask = new Map<string, CallsInFlight>();
  /** A batch can cancel several requests in one entry. */
  readonly #cancelledBy = new Map<Stored, Exchange[]>();
  readonly #byToken = new Map<string | number, Exchange>();
  readonly #byStream = new Map<number | undefined, Exchange>();
  readonly #listens = new Map<string | number, Exchange>();
  /** The server's unanswered requests, with the client's message that each follows from. */
  readonly #asks = new Map<string | number, { ask: Exchange; cause: Recorded }>();
  /** How many of those each of the client's messages waits on. */
  readonly #waiting = new Map<Recorded, number>();
  /** The client's latest message, or the request whose answer came after that. */
  #latest: Recorded;

  constructor(session: Session, first: Recorded) {
    this.#latest = first;
    for (const exchange of session.exchanges) {
      this.#exchangeOf.set(exchange.request, exchange);
      if (exchange.response) this.#exchangeOf.set(exchange.response, exchange);
    }
    for (const message of session.messages) {
      if (message.from === 'client') this.#fromClient(message);
      else this.#fromServer(message);
    }
  }

  #fromClient(message: Recorded): void {
    const { at, body, entry } = message;
    const exchange = this.#exchangeOf.get(message);
    if (message.kind === 'response') {
      const open = this.#closeAsk(body.id);
      if (open) this.#add(open.cause, { at, kind: 'await-answer', ask: open.ask });
    } else if (exchange) {
      const token = progressTokenOf(exchange.request.body);
      if (token !== undefined) this.#byToken.set(idKey(token), exchange);
      if (entry.stream !== undefined) this.#byStream.set(entry.stream, exchange);
      if (exchange.method === LISTEN) this.#listens.set(idKey(body.id), exchange);
      if (isWork(exchange)) this.#start(exchange);
      if (exchange.method !== 'ping') this.#latest = message;
    } else if (cancelledId(body) === undefined) this.#latest = message;
    else {
      const cancelled = this.#cancelledBy.get(entry)?.pop();
      if (cancelled) this.#add(cancelled.request, { at, kind: 'await-cancel' });
    }
  }

  #start(exchange: Exchange): void {
    const { cancelled, request } = exchange;
    const task = stringField(request.body.params, 'taskId');
    (isPassive(exchange) ? this.#passive : this.#active).add(exchange);
    if (task !== undefined) getOrAdd(this.#byTask, task, () => new CallsInFlight()).add(exchange);
    if (cancelled) getOrAdd(this.#cancelledBy, cancelled, () => []).push(exchange);
  }

  #closeAsk(id: Json | undefined): { ask: Exchange; cause: Recorded } | undefined {
    const open = this.#asks.get(idKey(id));
    this.#asks.delete(idKey(id));
    if (open) this.#waiting.set(open.cause, (this.#waiting.get(open.cause) ?? 1) - 1);
    return open;
  }

  #fromServer(message: Recorded): void {
    const { at } = message;
    const exchange = this.#exchangeOf.get(message);
    if (message.kind === 'notification') this.#notification(message);
    else if (exchange && message.kind === 'request') {
      const cause = this.#causeOfAsk(exchange);
      this.#asks.set(idKey(message.body.id), { ask: exchange, cause });
      this.#waiting.set(cause, (this.#waiting.get(cause) ?? 0) + 1);
      this.#add(cause, { at, kind: 'ask', ask: exchange });
    } else if (exchange?.method === LISTEN && message.body.result !== undefined) {
      this.#add(this.#causeOf(message), { at, kind: 'publish', message, of: exchange.request });
    } else if (exchange) {
      if (isWork(exchange) && !isPassive(exchange) && exchange.method !== 'initialize') this.#latest = exchange.request;
      this.#add(exchange.request, { at, kind: 'respond' });
    }
  }

  #notification(message: Recorded<'notification'>): void {
    const { at, body } = message;
    const cancels = cancelledId(body);
    const withdrawn = this.#closeAsk(cancels);
    // Over HTTP the stream outranks ids and tokens, which sessionless clients can have in common.
    const carrier = this.#byStream.get(message.entry.stream);
    const listen =
      carrier?.method === LISTEN
        ? carrier
        : this.#listens.get(idKey(field(body.params, '_meta', META.subscriptionId) ?? cancels));
    const token = idKey(field(body.params, 'progressToken'));
    const tracked =
      body.method === 'notifications/progress' &&
      (carrier && idKey(progressTokenOf(carrier.request.body)) === token ? carrier : this.#byToken.get(token));
    if (withdrawn) {
      this.#add(withdrawn.cause, { at, kind: 'withdraw', ask: withdrawn.ask, message });
    } else if (listen) {
      const cause = body.method.endsWith('/acknowledged') ? listen.request : this.#causeOf(message);
      this.#add(cause, { at, kind: 'publish', message, of: listen.request });
    } else if (tracked) {
      // A task reports under the token of the call that made it, long after that call's result.
      const cause = endOf(tracked) >= message.line ? tracked.request : this.#causeOf(message);
      this.#add(cause, { at, kind: 'progress', message, of: tracked.request });
    } else this.#add(this.#causeOf(message), { at, kind: 'notify', message });
  }

  /** The requests that may have caused `message`. An HTTP stream or a task id narrows them down. */
  #suspects({ body, entry, line }: Recorded): CallsInFlight | undefined {
    const carrier = this.#byStream.get(entry.stream);
    const task = stringField(body.params, '_meta', META.relatedTask, 'taskId');
    return [
      carrier && isWork(carrier) ? new CallsInFlight().add(carrier) : undefined,
      task === undefined ? undefined : this.#byTask.get(task),
      this.#active,
      this.#passive,
    ].find((calls) => calls?.newestAt(line));
  }

  #causeOf(message: Recorded): Recorded {
    return this.#suspects(message)?.newestAt(message.line)?.request ?? this.#latest;
  }

  /** Of the requests that aren't waiting on a question already, the first to finish once this one was answered. */
  #causeOfAsk({ request, response }: Exchange): Recorded {
    const isFree = (exchange: Exchange): boolean => !this.#waiting.get(exchange.request);
    const held = this.#suspects(request)?.firstToEndAfter((response ?? request).line, isFree);
    return held?.request ?? this.#causeOf(request);
  }

  #add(cause: Recorded, step: Action): void {
    getOrAdd(this.steps, cause, () => []).push(step);
  }
}

/** What the server did after each of the client's messages. */
export type Timeline = (message: Recorded, exchange: Exchange | undefined) => Action[];

export function timelineOf(session: Session): Timeline {
  const first = session.messages.find(({ from }) => from === 'client');
  const eventful =
    session.messages.some(({ from, kind }) => from === 'server' && kind !== 'response') ||
    session.exchanges.some(({ cancelled, method }) => cancelled || method === LISTEN);
  if (!first || !eventful)
    return (_, exchange) => (exchange?.response ? [{ at: exchange.response.at, kind: 'respond' }] : []);
  // A client follows few of a large cassette's sessions.
  let attribution: Attribution | undefined;
  return (message) => {
    attribution ??= new Attribution(session, first);
    return attribution.steps.get(message) ?? [];
  };
}
