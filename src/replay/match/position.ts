import { getOrAdd } from '../../base/maps.ts';
import { isId, type Notification } from '../../protocol/message.ts';
import { hasPlaceholder } from '../../redact/placeholder.ts';
import { withKnownSecrets } from './known-secrets.ts';
import type { Library } from './library.ts';
import type { Recording, Track } from './recording.ts';
import { mayRepeat } from './repeats.ts';
import type { Candidate, Queue } from './request-index.ts';
import type { SecretValues } from './secret-slots.ts';
import { profileOf, SessionCursor } from './session-cursor.ts';

/** A recording that a session could serve, by its place in its queue. */
interface Option extends Candidate {
  index: number;
}

interface Served {
  recording: Recording;
  /** Whether it was served before. */
  again: boolean;
}

export interface Match extends Served {
  /** What the other sessions would have served, best first. */
  peers: Recording[];
  queues: Queue[];
}

/** A request whose recordings have all been served. */
export interface UsedUp {
  queue: Queue;
  asked: number;
}

export interface PositionOptions {
  repeat: boolean;
  /** Collects what is served, over all clients. */
  used: Set<Recording>;
  /** Hears of each new value that the client sends in a secret's place. */
  onSecret(value: string): void;
}

const isSupplement = ({ queue }: Candidate): boolean => queue.track.session.open?.supplement === true;
const lineOf = ({ queue, index }: Option): number => queue.recordings[index]?.message.line ?? 0;

/** Where one client stands in every session. All sessions advance together, so it can change course at any request. */
export class Position {
  readonly #library: Library;
  readonly #repeat: boolean;
  readonly #used: Set<Recording>;
  readonly #onSecret: PositionOptions['onSecret'];
  readonly #cursors = new Map<Track, SessionCursor>();
  readonly #timesAsked = new Map<Queue, number>();
  /** The live value that last stood for each recorded secret. */
  readonly #secrets = new Map<string, string>();
  /** The recording to serve in the turn of one that was served early. */
  readonly #swaps = new Map<Recording, Recording>();

  constructor(library: Library, { repeat, used, onSecret }: PositionOptions) {
    this.#library = library;
    this.#repeat = repeat;
    this.#used = used;
    this.#onSecret = onSecret;
  }

  /** Uses up the recording that answers `message`. */
  take(message: Notification): Match | UsedUp | undefined {
    const candidates = withKnownSecrets(this.#library.find(message));
    if (candidates.length === 0) return undefined;
    const queues = candidates.map(({ queue }) => queue);
    const options = this.#choose(candidates, message);
    const profile = options.length > 1 ? profileOf(message) : [];
    const [best, ...others] = options.map((option) => this.#advance(option, profile)).sort(this.#bestFirst);
    if (!best) return this.#usedUp(queues);
    return { recording: best.recording, again: best.again, peers: others.map(({ recording }) => recording), queues };
  }

  /** The recordings that could have answered in place of a match, for when the client then acts as it did in one. */
  *alternatives({ peers, queues }: Match): Generator<Recording> {
    yield* peers;
    for (const queue of queues) {
      const first = this.#repeat ? 0 : this.#cursor(queue.track).passed(queue);
      for (let index = first; index < queue.recordings.length; index++) yield this.#recordingAt(queue, index);
    }
  }

  /** Serves `chosen` now, and keeps `instead` for when its turn comes. */
  swap(instead: Recording, chosen: Recording): void {
    const turn = [...this.#swaps].find(([, standIn]) => standIn === chosen)?.[0] ?? chosen;
    if (chosen.track === instead.track) this.#swaps.set(turn, instead);
    else this.#cursor(chosen.track).credit(chosen);
    this.#used.add(chosen);
  }

  /** The sessions that take part in answering, each with the recording that it would serve. */
  #choose(candidates: Candidate[], { id, method }: Notification): Option[] {
    const repeats = isId(id) && (this.#repeat || mayRepeat(method));
    const due = (among: Candidate[]): Option[] => this.#onePerSession(among, (cursor, queue) => cursor.due(queue));
    const last = (among: Candidate[]): Option[] =>
      repeats ? this.#onePerSession(among, (cursor, queue) => cursor.passed(queue) - 1) : [];

    const ordinary = candidates.filter((candidate) => !isSupplement(candidate));
    const fresh = due(ordinary);
    const haveFresh = new Set(fresh.map(({ queue }) => queue.track));
    const spent = last(ordinary.filter(({ queue }) => !haveFresh.has(queue.track)));
    if (fresh.length > 0 || (spent.length > 0 && mayRepeat(method))) return [...fresh, ...spent];

    // A supplement holds what was asked after the others ran out, so it waits its turn and doesn't advance with them.
    const supplements = candidates.filter(isSupplement);
    const supplement = due(supplements)[0] ?? last(supplements).at(-1);
    return supplement ? [supplement] : spent;
  }

  /** Where a session's queues differ only in secrets, those that the client has sent before decide, then order. */
  #onePerSession(among: Candidate[], indexIn: (cursor: SessionCursor, queue: Queue) => number | undefined): Option[] {
    const best = new Map<Track, Option>();
    for (const { queue, bindings } of among) {
      const option = { queue, bindings, index: indexIn(this.#cursor(queue.track), queue) ?? -1 };
      const rival = best.get(queue.track);
      const lead = rival ? this.#trust(bindings) - this.#trust(rival.bindings) || lineOf(rival) - lineOf(option) : 1;
      if (option.index >= 0 && lead > 0) best.set(queue.track, option);
    }
    return [...best.values()];
  }

  /** Highest for a match without secrets, then for secrets as they were bound before, new ones, and changed ones. */
  #trust(bindings: SecretValues): number {
    return bindings.reduce((least, [name, value]) => {
      const before = this.#secrets.get(name);
      return Math.min(least, before === undefined ? 0 : before === value ? 1 : -1);
    }, 2);
  }

  #advance({ queue, bindings, index }: Option, profile: string[]): Served {
    const cursor = this.#cursor(queue.track);
    const recording = this.#recordingAt(queue, index);
    const again = index < cursor.passed(queue);
    cursor.pass(queue, index);
    if (recording.exchange) cursor.credit(recording, profile);
    for (const [name, value] of bindings) {
      if (this.#secrets.get(name) !== value && !hasPlaceholder(value)) this.#onSecret(value);
      this.#secrets.set(name, value);
    }
    this.#used.add(recording);
    return { recording, again };
  }

  readonly #bestFirst = (a: Served, b: Served): number => {
    const [one, other] = [a.recording.track, b.recording.track];
    const byFit = SessionCursor.compare(this.#cursor(one), this.#cursor(other));
    return byFit || Number(a.again) - Number(b.again) || other.age - one.age;
  };

  #usedUp(queues: Queue[]): UsedUp {
    const queue = queues.reduce((a, b) => (b.recordings.length > a.recordings.length ? b : a));
    const asked = (this.#timesAsked.get(queue) ?? queue.recordings.length) + 1;
    this.#timesAsked.set(queue, asked);
    return { queue, asked };
  }

  #recordingAt(queue: Queue, index: number): Recording {
    const recording = queue.recordings[index] as Recording;
    return this.#swaps.get(recording) ?? recording;
  }

  #cursor(track: Track): SessionCursor {
    return getOrAdd(this.#cursors, track, () => new SessionCursor());
  }
}
