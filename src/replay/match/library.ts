import type { Follower } from '../../cassette/machine/follow.ts';
import type { MachineValues } from '../../cassette/machine/machine-values.ts';
import type { Cassette, Session } from '../../cassette/read.ts';
import { openedAt } from '../../cassette/tracker.ts';
import { cancelledId, type Notification } from '../../protocol/message.ts';
import { CALL_TOOL } from '../../protocol/methods.ts';
import { type Fate, fateOf } from './fate.ts';
import type { Track } from './recording.ts';
import { type Candidate, RequestIndex } from './request-index.ts';
import type { IgnoreRules } from './request-key.ts';
import { timelineOf } from './timeline.ts';

interface LibraryOptions {
  follow: Follower;
  /** A request during which the server died then has no answer, so that a live server is asked again. */
  retriesCrashes: boolean;
}

/** Every recording, indexed by what it asks. It never changes, so all clients share it. */
export class Library {
  readonly cassettes: readonly Cassette[];
  readonly tracks: Track[] = [];
  readonly ignore: IgnoreRules;
  readonly playable: RequestIndex;
  /** The requests whose answer was never recorded, which only serve to explain a miss. */
  readonly lost: RequestIndex;
  /** The machine values of the sessions that were recorded somewhere else. */
  readonly machines = new Set<MachineValues>();

  readonly #passedOver: Fate[];

  constructor(cassettes: readonly Cassette[], ignore: IgnoreRules, { follow, retriesCrashes }: LibraryOptions) {
    this.#passedOver = retriesCrashes ? ['lost', 'crashed'] : ['lost'];
    this.cassettes = cassettes;
    this.ignore = ignore;
    this.playable = new RequestIndex(ignore);
    this.lost = new RequestIndex(ignore);
    const sessions = cassettes.flatMap((cassette) => cassette.sessions).sort((a, b) => openedAt(a) - openedAt(b));
    for (const session of sessions) this.#addSession(session, follow(session));
  }

  /** The queues that a client's message matches, as it stands or with the values of the machine that recorded them. */
  find(message: Notification, index: RequestIndex = this.playable): Candidate[] {
    const found = index.find(message);
    for (const machine of this.machines) {
      const asRecorded = machine.valueToRecorded(message);
      if (asRecorded === message) continue;
      const isNew = ({ queue }: Candidate): boolean =>
        queue.track.machine === machine && !found.some((other) => other.queue === queue);
      found.push(...index.find(asRecorded).filter(isNew));
    }
    return found;
  }

  #addSession(session: Session, machine: MachineValues): void {
    if (machine.moved.length > 0) this.machines.add(machine);
    const track: Track = { session, age: this.tracks.length, stepsAfter: timelineOf(session), machine };
    this.tracks.push(track);
    let callsBefore = 0;
    let requests = 0;
    for (const message of session.messages) {
      const exchange = message.kind === 'request' ? session.exchanges[requests++] : undefined;
      if (message.from === 'server' || message.kind === 'response' || cancelledId(message.body) !== undefined) continue;
      const isLost = exchange !== undefined && this.#passedOver.includes(fateOf(exchange));
      (isLost ? this.lost : this.playable).add({ track, message, exchange, callsBefore });
      if (exchange?.method === CALL_TOOL && !isLost) callsBefore++;
    }
  }
}
