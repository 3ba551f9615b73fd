import type { Json } from '../../base/json/json.ts';
import { getOrAdd } from '../../base/maps.ts';
import type { Stored } from '../../cassette/entry.ts';
import type { Session } from '../../cassette/read.ts';
import type { Recorded } from '../../cassette/recorded.ts';
import { sightingOf } from '../../cassette/sighting.ts';
import type { Exchange } from '../../cassette/tracker.ts';
import { CauseFinder, effortOf } from '../../protocol/cause-finder.ts';
import { cancelledId, idKey } from '../../protocol/message.ts';
import { ACKNOWLEDGED, INITIALIZE, LISTEN, PING } from '../../protocol/methods.ts';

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

/** The line on which a request was answered, or else given up or refused. */
function endOf({ response, cancelled, http }: Exchange): number {
  const refusal = http?.status === 200 ? undefined : http;
  return (response ?? cancelled ?? refusal)?.line ?? Number.MAX_SAFE_INTEGER;
}

/** A client sends pings and listens when it likes, so nothing that replay must repeat may hang on one. */
const isWork = ({ method }: Exchange): boolean => effortOf(method) !== 'idle';

/** Files each thing that the server did under the client's message that it follows from. */
class Attribution {
  readonly steps = new Map<Recorded, Action[]>();
  readonly #exchangeOf = new Map<Recorded, Exchange>();
  readonly #causes = new CauseFinder({ endOf, eligible: isWork });
  /** A batch can cancel several requests in one entry. */
  readonly #cancelledBy = new Map<Stored, Exchange[]>();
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
      this.#causes.add(exchange, exchange.request.body, entry.stream);
      if (exchange.cancelled && isWork(exchange))
        getOrAdd(this.#cancelledBy, exchange.cancelled, () => []).push(exchange);
      if (exchange.method !== PING) this.#latest = message;
    } else if (cancelledId(body) === undefined) this.#latest = message;
    else {
      const cancelled = this.#cancelledBy.get(entry)?.pop();
      if (cancelled) this.#add(cancelled.request, { at, kind: 'await-cancel' });
    }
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
      const mayHaveEffects = effortOf(exchange.method) === 'active' && exchange.method !== INITIALIZE;
      if (mayHaveEffects) this.#latest = exchange.request;
      this.#add(exchange.request, { at, kind: 'respond' });
    }
  }

  #notification(message: Recorded<'notification'>): void {
    const { at, body } = message;
    const withdrawn = this.#closeAsk(cancelledId(body));
    const listen = this.#causes.subscriptionOf(sightingOf(message));
    const tracked = this.#causes.reportedOn(sightingOf(message));
    if (withdrawn) {
      this.#add(withdrawn.cause, { at, kind: 'withdraw', ask: withdrawn.ask, message });
    } else if (listen) {
      const cause = body.method === ACKNOWLEDGED ? listen.request : this.#causeOf(message);
      this.#add(cause, { at, kind: 'publish', message, of: listen.request });
    } else if (tracked) {
      // A task reports under the token of the call that made it, long after that call's result.
      const cause = endOf(tracked) >= message.line ? tracked.request : this.#causeOf(message);
      this.#add(cause, { at, kind: 'progress', message, of: tracked.request });
    } else this.#add(this.#causeOf(message), { at, kind: 'notify', message });
  }

  #causeOf(message: Recorded): Recorded {
    return this.#causes.likeliestFor(sightingOf(message))?.request ?? this.#latest;
  }

  /** Of the requests that aren't waiting on a question already, the first to finish once this one was answered. */
  #causeOfAsk({ request, response }: Exchange): Recorded {
    const isFree = (exchange: Exchange): boolean => !this.#waiting.get(exchange.request);
    const suspects = this.#causes.suspectsOf(sightingOf(request));
    const held = suspects?.firstToEndAfter((response ?? request).line, isFree);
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
