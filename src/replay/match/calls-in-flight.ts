import type { Exchange } from '../../cassette/tracker.ts';
import { firstAbove } from './first-above.ts';

/** The line on which a request was answered, or else given up or refused. */
export function endOf({ response, cancelled, http }: Exchange): number {
  return (response ?? cancelled ?? (http?.status === 200 ? undefined : http))?.line ?? Number.MAX_SAFE_INTEGER;
}

/** Some of a client's requests, for one pass through their session. Thousands may be in flight at once. */
export class CallsInFlight {
  readonly #byStart: Exchange[] = [];
  readonly #byEnd: Exchange[] = [];

  add(exchange: Exchange): this {
    this.#byStart.push(exchange);
    this.#byEnd.splice(firstAbove(this.#byEnd, endOf, endOf(exchange)), 0, exchange);
    return this;
  }

  /** The newest that is in flight at `line`, which must not be less than it was the last time. */
  newestAt(line: number): Exchange | undefined {
    while (this.#byStart.length > 0 && endOf(this.#byStart.at(-1) as Exchange) < line) this.#byStart.pop();
    return this.#byStart.at(-1);
  }

  /** The first to end after `line`, among those that are `preferred` if there is one. */
  firstToEndAfter(line: number, preferred: (exchange: Exchange) => boolean): Exchange | undefined {
    const first = firstAbove(this.#byEnd, endOf, line);
    for (let index = first; index < this.#byEnd.length; index++) {
      if (preferred(this.#byEnd[index] as Exchange)) return this.#byEnd[index];
    }
    return this.#byEnd[first];
  }
}
