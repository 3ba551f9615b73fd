import { firstAbove } from '../base/first-above.ts';

/** Some of a client's requests, for one pass through their session. Thousands may be in flight at once. */
export class CallsInFlight<Call> {
  readonly #endOf: (call: Call) => number;
  readonly #byStart: Call[] = [];
  readonly #byEnd: Call[] = [];

  /** `endOf` gives the last line on which a call is in flight. */
  constructor(endOf: (call: Call) => number) {
    this.#endOf = endOf;
  }

  add(call: Call): this {
    const place = firstAbove(this.#byEnd, this.#endOf, this.#endOf(call));
    this.#byStart.push(call);
    this.#byEnd.splice(place, 0, call);
    return this;
  }

  remove(call: Call): void {
    for (const calls of [this.#byStart, this.#byEnd]) {
      const index = calls.indexOf(call);
      if (index >= 0) calls.splice(index, 1);
    }
  }

  get isEmpty(): boolean {
    return this.#byEnd.length === 0;
  }

  /** The newest `eligible` call that is in flight at `line`, which must not be less than it was the last time. */
  newestAt(line: number, eligible: (call: Call) => boolean): Call | undefined {
    const isInFlight = (call: Call): boolean => this.#endOf(call) >= line;
    this.#byStart.length = this.#byStart.findLastIndex(isInFlight) + 1;
    return this.#byStart.findLast((call) => isInFlight(call) && eligible(call));
  }

  /** The first to end after `line`, among those that are `preferred` if there is one. */
  firstToEndAfter(line: number, preferred: (call: Call) => boolean): Call | undefined {
    const first = firstAbove(this.#byEnd, this.#endOf, line);
    for (let index = first; index < this.#byEnd.length; index++) {
      const call = this.#byEnd[index] as Call;
      if (preferred(call)) return call;
    }
    return this.#byEnd[first];
  }
}
