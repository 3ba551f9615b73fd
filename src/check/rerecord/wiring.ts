/** The names by which a session's lines refer to each other, as a fresh line must have them among the earlier ones. */
import { field, isObject, type Json, type JsonObject } from '../../base/json/json.ts';
import { getOrAdd } from '../../base/maps.ts';
import type { HttpEntry, Stored } from '../../cassette/entry.ts';
import type { Session } from '../../cassette/read.ts';
import type { Recorded } from '../../cassette/recorded.ts';
import { META } from '../../protocol/era.ts';
import { cancelledId, idKey, otherSide, progressTokenOf, type Side } from '../../protocol/message.ts';
import { pairInputKeys, renameKeys } from '../driver/views.ts';
import type { Lineup } from './line-up.ts';
import { entriesOf, type Outline, streamOf } from './outline.ts';

/** `value` with `change` applied at `path`, if it has something there. */
export function changeAt(value: Json, [key, ...rest]: string[], change: (found: Json) => Json | undefined): Json {
  if (key === undefined) return change(value) as Json;
  const child = field(value, key);
  return isObject(value) && child !== undefined ? { ...value, [key]: changeAt(child, rest, change) } : value;
}

export const SESSION_HEADER = 'mcp-session-id';

/** The heads of a session's HTTP responses, by their streams. */
export function headsOf({ entries }: Session): Map<number, Stored<HttpEntry>> {
  return new Map(entries.filter((entry) => entry.type === 'http').map((head) => [head.stream, head]));
}

/** The heads of the HTTP requests that carried no message, such as the GET that the server sends news on. */
export function standaloneHeads({ session }: Outline): Stored<HttpEntry>[] {
  const carrying = new Set(session.messages.filter(({ from }) => from === 'client').map(({ entry }) => entry.stream));
  return [...headsOf(session).values()].filter(({ stream }) => !carrying.has(stream));
}

const largest = (values: (Json | undefined)[]): number =>
  values.reduce<number>((most, value) => (Number.isSafeInteger(value) ? Math.max(most, value as number) : most), 0);

export class Wiring {
  /** The earlier stream for each fresh one that has one. */
  readonly pairedStreams = new Map<number, number>();
  readonly #addedStreams = new Map<number, number>();
  readonly #ids = new Map<string, Json>();
  readonly #tokens = new Map<string | number, Json>();
  readonly #states = new Map<Json | undefined, Json | undefined>();
  readonly #inputKeys = new Map<string, string>();
  readonly #lastId: Record<Side, number>;
  #lastStream: number;

  constructor({ earlier, fresh, turns, asides }: Lineup) {
    const { exchanges, entries } = earlier.session;
    const lastIdOf = (side: Side): number =>
      largest(exchanges.filter(({ from }) => from === side).map(({ request }) => request.body.id));
    this.#lastId = { client: lastIdOf('client'), server: lastIdOf('server') };
    this.#lastStream = largest(entries.map(streamOf));

    for (const [after, before] of [...turns, ...asides]) {
      const partners = entriesOf(before);
      for (const [at, entry] of entriesOf(after).entries()) {
        if (entry.type === 'message' && entry.from === 'client') this.#pairStreams(partners[at] as Stored, entry);
      }
    }
    const heads = standaloneHeads(earlier);
    for (const head of standaloneHeads(fresh)) {
      const at = heads.findIndex(({ method }) => method === head.method);
      if (at >= 0) this.#pairStreams(heads.splice(at, 1)[0] as Stored, head);
    }
  }

  /** Takes note of the next fresh message, and of the earlier one that it stands for. Call it before `rewire`. */
  meet(fresh: Recorded, earlier: Recorded | undefined): void {
    if (fresh.kind === 'response') this.#meetRound(fresh.body.result, earlier?.body.result);
    if (fresh.kind !== 'request') return;
    const id = earlier?.body.id ?? ++this.#lastId[fresh.from];
    this.#ids.set(`${fresh.from} ${idKey(fresh.body.id)}`, id);

    const token = progressTokenOf(fresh.body);
    if (token === undefined) return;
    const earlierToken = earlier?.kind === 'request' ? progressTokenOf(earlier.body) : undefined;
    // Most clients use a request's id as its token, so the fresh token may belong to another of the earlier requests.
    this.#tokens.set(idKey(token), earlierToken ?? (token === fresh.body.id ? id : token));
  }

  /** The body of a fresh message with the earlier session's ids, progress tokens and names for rounds. */
  rewire({ kind, from, body }: Recorded): JsonObject {
    const idOf = (side: Side) => (id: Json) => this.#ids.get(`${side} ${idKey(id)}`) ?? id;
    const token = (found: Json): Json => this.#tokens.get(idKey(found)) ?? found;
    const state = (found: Json): Json => this.#states.get(found) ?? found;
    const keys = (found: Json): Json => (isObject(found) ? renameKeys(found, this.#inputKeys) : found);
    const part = kind === 'response' ? 'result' : 'params';
    const changes: [path: string[], change: (found: Json) => Json][] = [
      [['id'], idOf(kind === 'response' ? otherSide(from) : from)],
      [[part, '_meta', META.subscriptionId], idOf('client')],
      [[part, '_meta', 'progressToken'], token],
      [[part, 'requestState'], state],
      [[part, kind === 'response' ? 'inputRequests' : 'inputResponses'], keys],
    ];
    if (kind === 'notification') changes.push([['params', 'progressToken'], token]);
    if (kind === 'notification' && cancelledId(body) !== undefined) changes.push([['params', 'requestId'], idOf(from)]);
    return changes.reduce<Json>((value, [path, change]) => changeAt(value, path, change), body) as JsonObject;
  }

  /** The number that a fresh stream has among the earlier ones. */
  stream(fresh: number): number {
    return this.pairedStreams.get(fresh) ?? getOrAdd(this.#addedStreams, fresh, () => ++this.#lastStream);
  }

  #pairStreams(earlier: Stored, fresh: Stored): void {
    const [before, after] = [streamOf(earlier), streamOf(fresh)];
    if (before !== undefined && after !== undefined) this.pairedStreams.set(after, before);
  }

  /** The server chooses a round's state and the keys of its questions, and may choose others each time. */
  #meetRound(fresh: Json | undefined, earlier: Json | undefined): void {
    const state = field(fresh, 'requestState');
    if (state !== undefined) this.#states.set(state, field(earlier, 'requestState'));
    const [before, after] = [field(earlier, 'inputRequests'), field(fresh, 'inputRequests')];
    if (!isObject(after)) return;
    this.#inputKeys.clear();
    const pairs = isObject(before) ? pairInputKeys(before, after) : [];
    for (const [key, freshKey] of pairs) this.#inputKeys.set(freshKey, key);
  }
}
