import { count } from '../../../base/text/words.ts';
import type { Exporter } from './exporter.ts';
import type { FollowListener } from './follow.ts';
import type { Parcel } from './queue.ts';

/** Hands on what a back end wants of each call and session. */
export function parcelsFor(exporter: Exporter, add: (parcel: Parcel) => void): FollowListener {
  const wrap = (noun: string, item: object | undefined): void => {
    if (item) add({ noun, json: JSON.stringify(item) });
  };
  return {
    call: (call) => wrap(exporter.noun, exporter.callItem(call)),
    session: (session) => wrap('session', exporter.sessionItem?.(session)),
  };
}

/** Counts parcels by kind, and reads as `3 calls and 1 session`. */
export class ParcelCount {
  readonly #amounts = new Map<string, number>();

  add(parcels: readonly Parcel[]): void {
    for (const { noun } of parcels) this.#amounts.set(noun, (this.#amounts.get(noun) ?? 0) + 1);
  }

  get isEmpty(): boolean {
    return this.#amounts.size === 0;
  }

  toString(): string {
    const nouns = [...this.#amounts.keys()].sort();
    return nouns.map((noun) => count(this.#amounts.get(noun) as number, noun)).join(' and ');
  }
}
