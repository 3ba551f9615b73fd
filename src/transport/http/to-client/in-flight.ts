import { field, type Json, stringifyJson } from '../../../base/json/json.ts';
import { replaceAt } from '../../../base/json/json-text.ts';
import { CauseFinder } from '../../../protocol/cause-finder.ts';
import { META, takesLogs } from '../../../protocol/era.ts';
import {
  type Id,
  idKey,
  type Message,
  progressTokenOf,
  type Request,
  type RequestMessage,
  TOKEN_PATH,
} from '../../../protocol/message.ts';
import { edited, type FieldEdit } from '../../../protocol/message-text.ts';
import { INITIALIZE, LISTEN, PROGRESS } from '../../../protocol/methods.ts';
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

/** Whether a request's stream can take a message that names no request, such as a log. */
function mayCarryLogs({ request, outlet }: Pending): boolean {
  if (!outlet.streams || !outlet.connected) return false;
  return request.method !== INITIALIZE && request.method !== LISTEN && takesLogs(request);
}

/**
 * The requests of one session that are in flight, and which of them each message from the server belongs to.
 * Sessionless clients share a server and all count from 0, so an id or token that is taken is swapped for another.
 */
export class InFlight {
  readonly #byId = new Map<string | number, Pending>();
  readonly #causes = new CauseFinder({ eligible: mayCarryLogs });
  readonly #counts = new Map<Outlet, number>();
  /** The server may still answer these, so they can't stand for another request. */
  readonly #cancelled = new Set<string | number>();
  #swaps = 0;

  add(message: RequestMessage, outlet: Outlet): Pending {
    const request = message.body;
    const token = progressTokenOf(request);
    const wasCancelled = this.#cancelled.has(idKey(request.id));
    const idIsTaken = wasCancelled || this.#byId.has(idKey(request.id));
    const tokenIsTaken = token !== undefined && (wasCancelled || this.#causes.withToken(token) !== undefined);

    const swaps: FieldEdit[] = [];
    if (idIsTaken) swaps.push([['id'], `"mcprec-${++this.#swaps}"`]);
    if (tokenIsTaken) swaps.push([TOKEN_PATH, `"mcprec-${++this.#swaps}"`]);
    const { body, text } = edited(message, swaps);

    const id = idIsTaken ? body.id : request.id;
    const pending: Pending = { request, id, token: tokenIsTaken ? progressTokenOf(body) : token, text, outlet };
    this.#byId.set(idKey(pending.id), pending);
    this.#causes.add(pending, body);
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
  remove(pending: Pending, { cancelled = false } = {}): boolean {
    const { id, outlet } = pending;
    this.#byId.delete(idKey(id));
    this.#causes.remove(pending);
    if (cancelled) this.#cancelled.add(idKey(id));
    const left = (this.#counts.get(outlet) ?? 1) - 1;
    if (left > 0) this.#counts.set(outlet, left);
    else this.#counts.delete(outlet);
    return left === 0;
  }

  /** The request that `message` names, or else the one that it most likely comes from: stdio does not say. */
  ownerOf(message: Message): Pending | undefined {
    const { kind, body } = message;
    if (kind === 'response') return this.get(body.id);
    if (field(body.params, '_meta', META.subscriptionId) !== undefined) return this.#causes.subscriptionOf(message);
    if (body.method === PROGRESS) return this.#causes.reportedOn(message);
    return UNSOLICITED.test(body.method) ? undefined : this.#causes.likeliestFor(message);
  }
}

/** The text of a message that belongs to `pending`, with the id and token that the client chose. */
export function forClient({ kind, body, text }: Message, { request, id, token }: Pending): string {
  let restored = text;
  const ownToken = progressTokenOf(request);
  if (token !== ownToken && body.method === PROGRESS) {
    restored = replaceAt(restored, ['params', 'progressToken'], stringifyJson(ownToken ?? null));
  }
  if (id === request.id) return restored;
  const ownId = stringifyJson(request.id);
  restored = replaceAt(restored, [kind === 'response' ? 'result' : 'params', '_meta', META.subscriptionId], ownId);
  return kind === 'response' ? replaceAt(restored, ['id'], ownId) : restored;
}
