import type { Json } from '../../base/json/json.ts';
import { getOrAdd } from '../../base/maps.ts';
import type { Notification } from '../../protocol/message.ts';
import { hasPlaceholder } from '../../redact/placeholder.ts';
import type { Recording, Track } from './recording.ts';
import { requestKey } from './request-key.ts';
import { bindSlots, blankSlots, type SecretSlot, type SecretValues, slotsIn, surroundings } from './secret-slots.ts';

/** The recordings of one session that ask the same, in order. */
export interface Queue {
  key: string;
  track: Track;
  recordings: [Recording, ...Recording[]];
}

export interface Candidate {
  queue: Queue;
  bindings: SecretValues;
  /** Whether it takes a rule for the message to match. */
  isLoosened?: true;
  /** Whether a recording can answer this message, in a queue where only some can. */
  accepts?(recording: Recording): boolean;
  /** Whether a recording can answer no message that comes to this queue, now or later. */
  isRuledOut?(recording: Recording): boolean;
  onServed?(recording: Recording): void;
}

/** One way in which recordings hold secrets: at the same paths, with text of the same length around them. */
interface Layout {
  slots: [SecretSlot, ...SecretSlot[]];
  /** What its recordings have around the first secret. */
  surroundings: Set<string>;
  /** Its recordings, by their key with the secrets cut out. */
  byKey: Map<string, { queue: Queue; slots: SecretSlot[] }[]>;
}

const NO_BINDINGS: SecretValues = [];

/** Recordings, found by what they ask. */
export class RequestIndex {
  readonly #paramsOf: (message: Notification) => Json;
  readonly #exact = new Map<string, Queue[]>();
  /** By method, then by their paths and margins. */
  readonly #layouts = new Map<string, Map<string, Layout>>();

  /** `paramsOf` gives what counts of a message's params. */
  constructor(paramsOf: (message: Notification) => Json) {
    this.#paramsOf = paramsOf;
  }

  get isEmpty(): boolean {
    return this.#exact.size === 0;
  }

  /** For each distinct request, its queue in each session that has it, oldest first. */
  groups(): Iterable<Queue[]> {
    return this.#exact.values();
  }

  /** The queues that `message` matches. */
  find(message: Notification): Candidate[] {
    const params = this.#paramsOf(message);
    const key = requestKey(message, params);
    const exact = this.#exact.get(key) ?? [];
    const found: Candidate[] = exact.map((queue) => ({ queue, bindings: NO_BINDINGS }));
    // A placeholder that replay handed out fits no other, so there is no need to try them all.
    if (found.length > 0 && hasPlaceholder(key)) return found;
    for (const layout of this.#layouts.get(message.method)?.values() ?? []) {
      if (!layout.surroundings.has(surroundings(params, layout.slots[0]))) continue;
      const blanked = blankSlots(params, layout.slots);
      const similar = blanked === undefined ? [] : layout.byKey.get(requestKey(message, blanked));
      for (const { queue, slots } of similar ?? []) {
        const bindings = bindSlots(slots, params);
        if (bindings) found.push({ queue, bindings });
      }
    }
    return found;
  }

  /** Recordings must come in order, one session after another. */
  add(recording: Recording): void {
    const { track, message } = recording;
    const params = this.#paramsOf(message.body);
    const key = requestKey(message.body, params);
    const queues = this.#exact.get(key);
    const last = queues?.at(-1);
    if (last?.track === track) {
      last.recordings.push(recording);
      return;
    }
    const queue: Queue = { key, track, recordings: [recording] };
    if (queues) queues.push(queue);
    else this.#exact.set(key, [queue]);
    if (hasPlaceholder(key)) this.#addSecretive(queue, message.body, params);
  }

  #addSecretive(queue: Queue, message: Notification, params: Json): void {
    const [first, ...rest] = slotsIn(params);
    // A placeholder in a key of an object is no slot, and only matches itself.
    if (!first) return;
    const slots: Layout['slots'] = [first, ...rest];
    const layouts = getOrAdd(this.#layouts, message.method, () => new Map<string, Layout>());
    const name = JSON.stringify(slots.map(({ path, margins }) => [path, margins]));
    const layout = getOrAdd(layouts, name, (): Layout => ({ slots, surroundings: new Set(), byKey: new Map() }));
    layout.surroundings.add(surroundings(params, first));
    getOrAdd(layout.byKey, requestKey(message, blankSlots(params, slots) ?? null), () => []).push({ queue, slots });
  }
}
