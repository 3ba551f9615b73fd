import { getOrAdd } from '../../base/maps.ts';
import type { Follower } from '../../cassette/machine/follow.ts';
import type { MachineValues } from '../../cassette/machine/machine-values.ts';
import type { Cassette, Session } from '../../cassette/read.ts';
import { openedAt } from '../../cassette/tracker.ts';
import type { Rule } from '../../config/rules/rules.ts';
import { cancelledId, type Notification } from '../../protocol/message.ts';
import { CALL_TOOL } from '../../protocol/methods.ts';
import { type Fate, fateOf } from './fate.ts';
import type { RuleBook } from './loose/rule-book.ts';
import { RuleSet } from './loose/rule-set.ts';
import type { Recording, Track } from './recording.ts';
import { type Candidate, type Queue, RequestIndex } from './request-index.ts';
import { type IgnoreRules, matchedParams } from './request-key.ts';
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
  readonly rules: RuleBook;
  /** The recordings of the sessions that have rules, by what each list of rules leaves of their requests. */
  readonly ruleSets = new Map<readonly Rule[], RuleSet>();
  readonly playable = new RequestIndex((message) => matchedParams(message, []));
  /** The requests whose answer was never recorded, which only serve to explain a miss. */
  readonly lost = new RequestIndex((message) => matchedParams(message, []));
  /** The machine values of the sessions that were recorded somewhere else. */
  readonly machines = new Set<MachineValues>();

  readonly #passedOver: Fate[];

  constructor(cassettes: readonly Cassette[], rules: RuleBook, { follow, retriesCrashes }: LibraryOptions) {
    this.#passedOver = retriesCrashes ? ['lost', 'crashed'] : ['lost'];
    this.cassettes = cassettes;
    this.rules = rules;
    this.ignore = rules.ignore;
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

  /** For each request that the rules tell apart, its queue in each session that has it. */
  groups(kind: 'playable' | 'lost'): Queue[][] {
    const withoutRules = (queues: Queue[]): Queue[] => queues.filter(({ track }) => track.rules.length === 0);
    const plain = [...this[kind].groups()].map(withoutRules).filter((queues) => queues.length > 0);
    return [...plain, ...[...this.ruleSets.values()].flatMap((set) => [...set[kind].groups()])];
  }

  /** The newest recording of a request whose answer is missing. */
  findLost(message: Notification): Recording | undefined {
    const indexes = [...[...this.ruleSets.values()].map(({ lost }) => lost), this.lost];
    return indexes.flatMap((index) => this.find(message, index)).at(-1)?.queue.recordings[0];
  }

  #addSession(session: Session, machine: MachineValues): void {
    if (machine.moved.length > 0) this.machines.add(machine);
    const rules = this.rules.rulesOf(session.file);
    const set =
      rules.length > 0 ? getOrAdd(this.ruleSets, rules, () => new RuleSet(rules, this.rules.noteUse)) : undefined;
    const track: Track = { session, age: this.tracks.length, stepsAfter: timelineOf(session), machine, rules };
    this.tracks.push(track);
    let callsBefore = 0;
    let requests = 0;
    for (const message of session.messages) {
      const exchange = message.kind === 'request' ? session.exchanges[requests++] : undefined;
      if (message.from === 'client' && message.kind === 'response') this.rules.noteAnswer(message.body.result);
      if (message.from === 'server' || message.kind === 'response' || cancelledId(message.body) !== undefined) continue;
      const isLost = exchange !== undefined && this.#passedOver.includes(fateOf(exchange));
      const recording = { track, message, exchange, callsBefore };
      for (const indexes of [this, set]) indexes?.[isLost ? 'lost' : 'playable'].add(recording);
      if (exchange?.method === CALL_TOOL && !isLost) callsBefore++;
    }
  }
}
