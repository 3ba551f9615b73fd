import { field, type Json, type JsonObject, stringField } from '../base/json/json.ts';
import { getOrAdd } from '../base/maps.ts';
import { CallsInFlight } from './calls-in-flight.ts';
import { META } from './era.ts';
import { cancelledId, idKey, type Notification, progressTokenOf } from './message.ts';
import { LISTEN, PING, PROGRESS } from './methods.ts';

/** How much a server does for a request: `idle` is in flight with nothing done, and `passive` rarely causes anything. */
export type Effort = 'active' | 'passive' | 'idle';

export function effortOf(method: string): Effort {
  if (method === PING || method === LISTEN) return 'idle';
  return method.endsWith('/list') ? 'passive' : 'active';
}

/** A message as it crossed the wire. A live one has no line, and only HTTP has streams. */
export interface Sighting {
  body: JsonObject;
  line?: number;
  stream?: number;
}

export interface CauseFinderOptions<Call> {
  /** The last line on which a recorded call is in flight. A live one is in flight until it is removed. */
  endOf?(call: Call): number;
  /** Whether a call comes into question for a message that does not name it. By default, all do. */
  eligible?(call: Call): boolean;
}

/**
 * Decides which of the client's requests a message from the server follows from. Progress and a subscription's
 * messages name their request. For the rest, the HTTP stream or a task id may tell, and stdio leaves only a guess.
 */
export class CauseFinder<Call> {
  readonly #endOf: (call: Call) => number;
  readonly #eligible: (call: Call) => boolean;
  readonly #requests = new Map<Call, Notification>();
  readonly #byEffort: Record<Effort, CallsInFlight<Call>>;
  readonly #byTask = new Map<string, CallsInFlight<Call>>();
  readonly #byToken = new Map<string | number, Call>();
  readonly #byStream = new Map<number | undefined, Call>();
  readonly #listens = new Map<string | number, Call>();

  constructor({ endOf = () => Infinity, eligible = () => true }: CauseFinderOptions<Call> = {}) {
    this.#endOf = endOf;
    this.#eligible = eligible;
    this.#byEffort = { active: this.#newGroup(), passive: this.#newGroup(), idle: this.#newGroup() };
  }

  /** Notes a request as the server got it. Requests and questions about them must come in the order of the wire. */
  add(call: Call, request: Notification, stream?: number): void {
    const token = progressTokenOf(request);
    const task = stringField(request.params, 'taskId');
    this.#requests.set(call, request);
    this.#byEffort[effortOf(request.method)].add(call);
    if (task !== undefined) getOrAdd(this.#byTask, task, () => this.#newGroup()).add(call);
    if (token !== undefined) this.#byToken.set(idKey(token), call);
    if (stream !== undefined) this.#byStream.set(stream, call);
    if (request.method === LISTEN) this.#listens.set(idKey(request.id), call);
  }

  /** Forgets a live call that is over. */
  remove(call: Call): void {
    const request = this.#requests.get(call);
    if (!request) return;
    this.#requests.delete(call);
    this.#byEffort[effortOf(request.method)].remove(call);

    const task = stringField(request.params, 'taskId') ?? '';
    this.#byTask.get(task)?.remove(call);
    if (this.#byTask.get(task)?.isEmpty) this.#byTask.delete(task);

    const token = idKey(progressTokenOf(request));
    if (this.#byToken.get(token) === call) this.#byToken.delete(token);
    if (this.#listens.get(idKey(request.id)) === call) this.#listens.delete(idKey(request.id));
  }

  /** The request whose HTTP stream a message came on. */
  carrierOf({ stream }: Sighting): Call | undefined {
    return this.#byStream.get(stream);
  }

  /** The latest request with a progress token, even if it has been answered. */
  withToken(token: Json | undefined): Call | undefined {
    return this.#byToken.get(idKey(token));
  }

  /** The request that a progress notification reports on. Its stream decides first: clients can share a token. */
  reportedOn(message: Sighting): Call | undefined {
    if (message.body.method !== PROGRESS) return undefined;
    const token = field(message.body.params, 'progressToken');
    const carried = this.#requestOnStream(message);
    const isOnOwnStream = carried !== undefined && idKey(progressTokenOf(carried)) === idKey(token);
    return isOnOwnStream ? this.carrierOf(message) : this.withToken(token);
  }

  /** The listen that a notification belongs to, or cancels. Its stream decides first: clients can share an id. */
  subscriptionOf(message: Sighting): Call | undefined {
    if (this.#requestOnStream(message)?.method === LISTEN) return this.carrierOf(message);
    const id = field(message.body.params, '_meta', META.subscriptionId) ?? cancelledId(message.body);
    return this.#listens.get(idKey(id));
  }

  /** The requests that may have caused a message: the first group, from surest to vaguest, with one in flight. */
  suspectsOf(message: Sighting): CallsInFlight<Call> | undefined {
    const carrier = this.carrierOf(message);
    const task = stringField(message.body.params, '_meta', META.relatedTask, 'taskId');
    const { active, passive, idle } = this.#byEffort;
    const groups = [
      carrier === undefined ? undefined : this.#newGroup().add(carrier),
      task === undefined ? undefined : this.#byTask.get(task),
      active,
      passive,
      idle,
    ];
    return groups.find((group) => this.#newestIn(group, message) !== undefined);
  }

  /** The newest of the suspects. */
  likeliestFor(message: Sighting): Call | undefined {
    return this.#newestIn(this.suspectsOf(message), message);
  }

  #newestIn(group: CallsInFlight<Call> | undefined, { line = 0 }: Sighting): Call | undefined {
    return group?.newestAt(line, this.#eligible);
  }

  #requestOnStream(message: Sighting): Notification | undefined {
    const carrier = this.carrierOf(message);
    return carrier === undefined ? undefined : this.#requests.get(carrier);
  }

  #newGroup(): CallsInFlight<Call> {
    return new CallsInFlight(this.#endOf);
  }
}
