import { firstAbove } from '../../base/first-above.ts';
import { canonicalJson, field } from '../../base/json/json.ts';
import { clientOf, META } from '../../protocol/era.ts';
import type { Notification } from '../../protocol/message.ts';
import { CALL_TOOL } from '../../protocol/methods.ts';
import type { Recording } from './recording.ts';
import { isCached } from './repeats.ts';
import type { Queue } from './request-index.ts';

/** How a client differs in ways that can change a server's answers. */
export function profileOf(message: Notification): string[] {
  const { params } = message;
  const capabilities = clientOf(message)?.capabilities;
  if (!capabilities) return [];
  return [capabilities, field(params, 'protocolVersion'), field(params, '_meta', META.logLevel)].map(canonicalJson);
}

const callsBefore = (recording: Recording): number => recording.callsBefore;

/** How far one client has come in one session, and how well the session fits its requests so far. */
export class SessionCursor {
  readonly #passed = new Map<Queue, number>();
  /** How many of the session's tool calls are behind the client. */
  #calls = 0;
  #answered = 0;
  #sameProfile = 0;
  /** The requests that came after as many tool calls as they did when recorded. */
  #inStep = 0;

  /** Negative if `a` fits better. */
  static compare(a: SessionCursor, b: SessionCursor): number {
    return b.#answered - a.#answered || b.#sameProfile - a.#sameProfile || b.#inStep - a.#inStep;
  }

  /** How many of a queue's recordings have been served or left out. */
  passed(queue: Queue): number {
    return this.#passed.get(queue) ?? 0;
  }

  /** The index of the recording whose turn it is; undefined if they are used up, or the next one is not due. */
  due(queue: Queue): number | undefined {
    const { recordings } = queue;
    const next = this.passed(queue);
    if (next >= recordings.length) return undefined;
    const { method } = recordings[0].message.body;
    if (!isCached(method)) return next;
    // A count would serve what was read before a change after it, or the reverse. The tool calls served tell better.
    const end = firstAbove(recordings, callsBefore, this.#calls);
    const latest = recordings[end - 1];
    if (!latest) return next === 0 || method.endsWith('/read') ? next : undefined;
    const index = Math.max(next, firstAbove(recordings, callsBefore, latest.callsBefore - 1));
    // A client that lists again is refreshing its cache, but one that reads again may be polling for the next value.
    return index < end || method.endsWith('/read') ? index : undefined;
  }

  pass(queue: Queue, index: number): void {
    this.#passed.set(queue, index + 1);
  }

  /** Notes that `recording` answered a request from a client with this `profile`. */
  credit(recording: Recording, profile: string[] = []): void {
    const { body } = recording.message;
    this.#answered++;
    if (recording.callsBefore === this.#calls) this.#inStep++;
    if (profile.length > 0) this.#sameProfile += profileOf(body).filter((part, at) => part === profile[at]).length;
    if (body.method === CALL_TOOL) this.#calls = Math.max(this.#calls, recording.callsBefore + 1);
  }
}
