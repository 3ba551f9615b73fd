import { getOrAdd } from '../../base/maps.ts';
import type { Redactor } from '../../redact/redactor.ts';
import type { Target } from '../../transport/target.ts';
import type { Operation } from './workload.ts';

/** The first time that a call went wrong. */
export interface Failure {
  message: string;
  details: string[];
  /** Whether the same process had answered the same call before. */
  onRepeat: boolean;
}

/** All that has been seen of one call on one server. */
export interface CallSamples {
  /** The times in milliseconds, a list for each round. */
  rounds: number[][];
  /** The size of its latest answer. */
  bytes?: number;
  errors: number;
  failure?: Failure;
  /** Why it was not sent. */
  skipped?: string;
  /** It hung or took the server down, so it is not sent again. */
  retired?: boolean;
}

/** A stretch of time under load, and for how much of it this process was busy and not waiting. */
export interface Spell {
  ms: number;
  busyMs: number;
}

/** One of the servers under test, and what has been measured of it. */
export class Contender {
  readonly target: Target;
  readonly redactor: Redactor;
  readonly spells: Spell[] = [];
  readonly #tallies = new Map<Operation, CallSamples>();

  constructor(target: Target, redactor: Redactor) {
    this.target = target;
    this.redactor = redactor;
  }

  tally(call: Operation): CallSamples {
    return getOrAdd(this.#tallies, call, () => ({ rounds: [], errors: 0 }));
  }
}
