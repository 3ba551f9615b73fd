import { getOrAdd } from '../../base/maps.ts';
import { isId, type Notification } from '../../protocol/message.ts';
import { hasPlaceholder } from '../../redact/placeholder.ts';
import { withKnownSecrets } from './known-secrets.ts';
import type { Library } from './library.ts';
import { type HandleMisuse, RuleSearch } from './loose/search.ts';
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
  candidates: Candidate[];
}

/** A request whose recordings have all been served. */
export interface UsedUp {
  queue: Queue;
  asked: number;
}

/** Why a request that has recordings gets none of them. */
export type Shortfall = UsedUp | HandleMisuse;

export interface PositionOptions {
  repeat: boolean;
  /** Collects what is served, over all clients. */
  used: Set<Recording>;
  /** Hears of each new value that the client sends in a secret's place. */
  onSecret(value: string): void;
  /** Hears of each message that a recording of another answers. */
  onLoosened(message: Notification, recording: Recording): void;
}

const isSupplement = ({ queue }: Candidate): boolean => queue.track.session.open?.supplement === true;
const lineOf = ({ queue, index }: Option): number => queue.recordings[index]?.message.line ?? 0;

/** Where one client stands in every session. All sessions advance together, so it can change course at any request. */
export class Position {
  readonly search: RuleSearch;
  readonly #repeat: boolean;
  readonly #used: Set<Recording>;
  readonly #onSecret: PositionOptions['onSecret'];
  readonly #onLoosened: PositionOptions['onLoosened'];
  /** A recording is in several queues once there are rules, and has its turn in only one of them. */
  readonly #served = new Set<Recording>();
  /** The recordings that a loosened match took. The request that was recorded there can still have them. */
  readonly #lent = new Set<Recording>();
  readonly #cursors = new Map<Track, SessionCursor>();
  readonly #timesAsked = new Map<Queue, number>();
  /** The live value that last stood for each recorded secret. */
  readonly #secrets = new Map<string, string>();
  /**
   * Recordings that changed places. Say one call was recorded twice, accepted and then declined. If the client declines
   * the first time, it gets the second recording, and the first is kept here for the second one's turn.
   */
  readonly #swaps = new Map<Recording, Recording>();

  constructor(library: Library, { repeat, used, onSecret, onLoosened }: PositionOptions) {
    this.search = new RuleSearch(library);
    this.#onLoosened = onLoosened;
    this.#repeat = repeat;
    this.#used = used;
    this.#onSecret = onSecret;
  }

  /** Uses up the recording that answers `message`. */
  take(message: Notification): Match | Shortfall | undefined {
    const { tiers, misuse } = this.search.find(message);
    const known = tiers.map(withKnownSecrets);
    const match = this.#serve(message, known);
    if (match) return match;
    const queues = known.flat().map(({ queue }) => queue);
    // A handle only explains a miss where no recording was the request's own.
    return (known[0]?.length ? undefined : misuse()) ?? this.#usedUp(queues);
  }

  /** Answers `message` from the queues that the user picked for it. */
  takeFrom(queues: Queue[], message: Notification): Match | UsedUp | undefined {
    const candidates = queues.map((queue): Candidate => ({ queue, bindings: [], isLoosened: true }));
    return this.#serve(message, [candidates]) ?? this.#usedUp(queues);
  }

  /** The recordings that could have answered in place of a match, for when the client then acts as it did in one. */
  *alternatives({ peers, candidates }: Match): Generator<Recording> {
    yield* peers;
    for (const { queue, accepts } of candidates) {
      const first = this.#repeat ? 0 : this.#cursor(queue.track).passed(queue);
      for (let index = first; index < queue.recordings.length; index++) {
        const turn = queue.recordings[index] as Recording;
        const isFree = this.#repeat || !this.#served.has(turn);
        if (isFree && (accepts?.(turn) ?? true)) yield this.#recordingAt(queue, index);
      }
    }
  }

  /** Serves `chosen` now, and keeps `instead` for when its turn comes. */
  swap(instead: Recording, chosen: Recording): void {
    const turn = [...this.#swaps].find(([, standIn]) => standIn === chosen)?.[0] ?? chosen;
    if (chosen.track === instead.track) this.#swaps.set(turn, instead);
    else this.#cursor(chosen.track).credit(chosen);
    this.#used.add(chosen);
  }

  /** Serves from the first tier that has a recording to give. */
  #serve(message: Notification, tiers: Candidate[][]): Match | undefined {
    for (const [rank, tier] of tiers.entries()) {
      const options = this.#choose(tier, message);
      const profile = options.length > 1 ? profileOf(message) : [];
      const [best, ...others] = options.map((option) => this.#advance(option, profile)).sort(this.#bestFirst);
      if (!best) continue;

      const { recording, again } = best;
      const behind = this.#keepUp(tiers.slice(rank + 1).flat(), options, message);
      if (options.some(({ queue, isLoosened }) => isLoosened && queue.track === recording.track)) {
        this.#onLoosened(message, recording);
      }
      const peers = [...others, ...behind].map((served) => served.recording);
      return { recording, again, peers, candidates: tiers.flat() };
    }
    return undefined;
  }

  /** Advances the sessions that match less well than those that `answered`. They get no credit for it. */
  #keepUp(worse: Candidate[], answered: Option[], message: Notification): Served[] {
    if (worse.length === 0) return [];
    const tracks = new Set(answered.map(({ queue }) => queue.track));
    const others = worse.filter((candidate) => !tracks.has(candidate.queue.track) && !isSupplement(candidate));
    return this.#choose(others, message).map((option) => this.#advance(option));
  }

  /** The index of the recording whose turn it is in a candidate's queue. */
  #due(candidate: Candidate, repeats: boolean): number | undefined {
    const { queue, accepts, isRuledOut, isLoosened } = candidate;
    const { recordings, track } = queue;
    const cursor = this.#cursor(track);
    const isGone = (recording: Recording): boolean => this.#served.has(recording) || isRuledOut?.(recording) === true;
    let index = cursor.due(queue);
    while (index !== undefined && isGone(recordings[index] as Recording)) {
      cursor.pass(queue, index);
      index = cursor.due(queue);
    }
    if (index === undefined) {
      const mayReclaim = !isLoosened && !repeats && this.#lent.size > 0;
      return mayReclaim ? recordings.findIndex((recording) => this.#lent.has(recording)) : undefined;
    }
    for (; index < recordings.length; index++) {
      const recording = recordings[index] as Recording;
      if (!accepts || (!isGone(recording) && accepts(recording))) return index;
    }
    return undefined;
  }

  /** The index of the recording to serve again. */
  #last({ queue, accepts }: Candidate): number {
    if (!accepts) return this.#cursor(queue.track).passed(queue) - 1;
    return queue.recordings.findLastIndex((recording) => this.#served.has(recording) && accepts(recording));
  }

  /** The sessions that take part in answering, each with the recording that it would serve. */
  #choose(candidates: Candidate[], { id, method }: Notification): Option[] {
    const repeats = isId(id) && (this.#repeat || mayRepeat(method));
    const due = (among: Candidate[]): Option[] => this.#onePerSession(among, (one) => this.#due(one, repeats));
    const last = (among: Candidate[]): Option[] =>
      repeats ? this.#onePerSession(among, (one) => this.#last(one)) : [];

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
  #onePerSession(among: Candidate[], indexIn: (candidate: Candidate) => number | undefined): Option[] {
    const best = new Map<Track, Option>();
    for (const candidate of among) {
      const { queue, bindings } = candidate;
      const option = { ...candidate, index: indexIn(candidate) ?? -1 };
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

  /** Uses up an option's recording. With the client's `profile`, its session is credited with the answer. */
  #advance({ queue, bindings, index, accepts, isLoosened, onServed }: Option, profile?: string[]): Served {
    const cursor = this.#cursor(queue.track);
    const turn = queue.recordings[index] as Recording;
    const recording = this.#recordingAt(queue, index);
    const again = this.#served.has(turn);
    // Where only some recordings fit, those before this one still have their turn.
    if (!accepts && index >= cursor.passed(queue)) cursor.pass(queue, index);
    this.#served.add(turn);
    if (!isLoosened) this.#lent.delete(turn);
    else if (!again) this.#lent.add(turn);
    onServed?.(turn);
    if (recording.exchange && profile) cursor.credit(recording, profile);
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

  #usedUp(queues: Queue[]): UsedUp | undefined {
    if (queues.length === 0) return undefined;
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
