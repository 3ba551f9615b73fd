import type { Json } from '../base/json/json.ts';
import { idKey, type Side } from './message.ts';

interface Waiting<Value> {
  value: Value;
  stream: number | undefined;
}

/**
 * The requests in flight on one connection, each with a value of the caller's choosing. Ids count by direction, type
 * and value. Clients that share an HTTP session can collide, so among equal ids the stream decides, then age.
 */
export class Pairing<Value> {
  readonly #waiting: Record<Side, Map<string | number, Waiting<Value>[]>> = { client: new Map(), server: new Map() };

  /** Notes a request that `asker` sent. */
  add(asker: Side, id: Json, value: Value, stream?: number): void {
    const key = idKey(id);
    const queue = this.#waiting[asker].get(key);
    if (queue) queue.push({ value, stream });
    else this.#waiting[asker].set(key, [{ value, stream }]);
  }

  /** The request of `asker` that `id` refers to, which stays in flight. */
  peek(asker: Side, id: Json | undefined): Value | undefined {
    return this.#waiting[asker].get(idKey(id))?.[0]?.value;
  }

  /** Removes and returns the request of `asker` that a response with `id` answers. */
  take(asker: Side, id: Json | undefined, stream?: number): Value | undefined {
    const key = idKey(id);
    const queue = this.#waiting[asker].get(key);
    if (!queue) return undefined;
    if (queue.length === 1) {
      this.#waiting[asker].delete(key);
      return queue[0]?.value;
    }
    const sameStream = queue.findIndex((waiting) => waiting.stream === stream);
    return queue.splice(Math.max(sameStream, 0), 1)[0]?.value;
  }

  /** Every request of `asker` that is still in flight. */
  values(asker: Side): Value[] {
    return [...this.#waiting[asker].values()].flat().map(({ value }) => value);
  }

  has(asker: Side): boolean {
    return this.#waiting[asker].size > 0;
  }
}
