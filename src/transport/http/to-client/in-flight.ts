import { field, type Json, stringifyJson } from '../../../base/json/json.ts';
import { replaceAt } from '../../../base/json/json-text.ts';
import { eraOf, LISTEN, META } from '../../../protocol/era.ts';
import {
  type Id,
  idKey,
  type Message,
  type MessageOf,
  progressTokenOf,
  type Request,
  TOKEN_PATH,
} from '../../../protocol/message.ts';
import type { Outlet } from './outlet.ts';

/** What a server says about the session as a whole, as opposed to the work that it is doing. */
const UNSOLICITED = /^notifications\/.*(list_changed|updated)$/;

/** A client's request that is waiting for its answer. */
export interface Pending {
  /** As the client sent it. */
  request: Request;
  /** The id, progress token and text that the server was given. */
  id: Id;
  token: Json | undefined;
  text: string;
  outlet: Outlet;
}

/**
 * The requests of one session that are in flight, and which of them each message from the server belongs to.
 * Sessionless clients share a server and all count from 0, so an id or token that is taken is swapped for another.
 */
export class InFlight {
  readonly #byId = new Map<string | number, Pending>();
  readonly #byToken = new Map<string | number, Pending>();
  readonly #counts = new Map<Outlet, number>();
  /** The server may still answer these, so they can't stand for another request. */
  readonly #cancelled = new Set<string | number>();
  #swaps = 0;

  add({ body: request, text }: MessageOf<'request'>, outlet: Outlet): Pending {
    const pending: Pending = { request, id: request.id, token: progressTokenOf(request), text, outlet };
    const late = this.#cancelled.has(idKey(request.id));
    if (late || this.#byId.has(idKey(request.id))) {
      pending.id = `mcprec-${++this.#swaps}`;
      pending.text = replaceAt(pending.text, ['id'], stringifyJson(pending.id));
    }
    if (pending.token !== undefined && (late || this.#byToken.has(idKey(pending.token)))) {
      pending.token = `mcprec-${++this.#swaps}`;
      pending.text = replaceAt(pending.text, TOKEN_PATH, stringifyJson(pending.token));
    }
    this.#byId.set(idKey(pending.id), pending);
    if (pending.token !== undefined) this.#byToken.set(idKey(pending.token), pending);
    this.#counts.set(outlet, (this.#counts.get(outlet) ?? 0) + 1);
    return pending;
  }

  /** By the id that the server knows. */
  get(id: Json | undefined): Pending | undefined {
    return this.#byId.get(idKey(id));
  }

  all(): Pending[] {
    return [...this.#byId.values()];
  }

  /** Returns whether its outlet is now waiting for nothing. */
  remove({ id, token, outlet }: Pending, { cancelled = false } = {}): boolean {
    this.#byId.delete(idKey(id));
    if (token !== undefined) this.#byToken.delete(idKey(token));
    if (cancelled) this.#cancelled.add(idKey(id));
    const left = (this.#counts.get(outlet) ?? 1) - 1;
    if (left > 0) this.#counts.set(outlet, left);
    else this.#counts.delete(outlet);
    return left === 0;
  }

  /** The request that `message` names, or else the one that it most likely comes from: stdio does not say. */
  ownerOf({ kind, body }: Message): Pending | undefined {
    if (kind === 'response') return this.get(body.id);
    const subscription = field(body.params, '_meta', META.subscriptionId);
    if (subscription !== undefined) return this.get(subscription);
    if (body.method === 'notifications/progress') return this.#byToken.get(idKey(field(body.params, 'progressToken')));
    if (UNSOLICITED.test(body.method)) return undefined;
    return this.all().findLast(({ request, outlet }) => {
      if (!outlet.streams || !outlet.connected || request.method === 'initialize') return false;
      // From 2026-07-28 a stream carries logs only if its request asked for them.
      if (eraOf(request) === 'legacy') return true;
      return request.method !== LISTEN && field(request.params, '_meta', META.logLevel) !== undefined;
    });
  }
}

/** The text of a message that belongs to `pending`, with the id and token that the client chose. */
export function forClient({ kind, body, text }: Message, { request, id, token }: Pending): string {
  let restored = text;
  const ownToken = progressTokenOf(request);
  if (token !== ownToken && body.method === 'notifications/progress') {
    restored = replaceAt(restored, ['params', 'progressToken'], stringifyJson(ownToken ?? null));
  }
  if (id === request.id) return restored;
  const ownId = stringifyJson(request.id);
  restored = replaceAt(restored, [kind === 'response' ? 'result' : 'params', '_meta', META.subscriptionId], ownId);
  return kind === 'response' ? replaceAt(restored, ['id'], ownId) : restored;
}
