import type { Cassette, Session } from '../../cassette/read.ts';
import { openedAt } from '../../cassette/tracker.ts';
import { cancelledId } from '../../protocol/message.ts';
import { type Fate, fateOf } from './fate.ts';
import type { Track } from './recording.ts';
import { RequestIndex } from './request-index.ts';
import type { IgnoreRules } from './request-key.ts';
import { timelineOf } from './timeline.ts';

/** Every recording, indexed by what it asks. It never changes, so all clients share it. */
export class Library {
  readonly cassettes: readonly Cassette[];
  readonly tracks: Track[] = [];
  readonly ignore: IgnoreRules;
  readonly playable: RequestIndex;
  /** The requests whose answer was never recorded, which only serve to explain a miss. */
  readonly lost: RequestIndex;

  readonly #passedOver: Fate[];

  /** With `retriesCrashes`, a request during which the server died has no answer, so that a live server is asked again. */
  constructor(cassettes: readonly Cassette[], ignore: IgnoreRules, { retriesCrashes = false } = {}) {
    this.#passedOver = retriesCrashes ? ['lost', 'crashed'] : ['lost'];
    this.cassettes = cassettes;
    this.ignore = ignore;
    this.playable = new RequestIndex(ignore);
    this.lost = new RequestIndex(ignore);
    const sessions = cassettes.flatMap((cassette) => cassette.sessions).sort((a, b) => openedAt(a) - openedAt(b));
    for (const session of sessions) this.#addSession(session);
  }

  #addSession(session: Session): void {
    const track: Track = { session, age: this.tracks.length, stepsAfter: timelineOf(session) };
    this.tracks.push(track);
    let callsBefore = 0;
    let requests = 0;
    for (const message of session.messages) {
      const exchange = message.kind === 'request' ? session.exchanges[requests++] : undefined;
      if (message.from === 'server' || message.kind === 'response' || cancelledId(message.body) !== undefined) continue;
      const isLost = exchange !== undefined && this.#passedOver.includes(fateOf(exchange));
      (isLost ? this.lost : this.playable).add({ track, message, exchange, callsBefore });
      if (exchange?.method === 'tools/call' && !isLost) callsBefore++;
    }
  }
}
