import type { Find } from './find.ts';

/** The values that the user says are no secrets. */
export class Allowed {
  readonly #values: Set<string>;

  constructor(values: readonly string[] = []) {
    this.#values = new Set(values);
  }

  has(value: string): boolean {
    return this.#values.has(value);
  }

  /** The finds that are not allowed. Given their `text`, also not part of what is, as a URL's password may be. */
  without(finds: Find[], text?: string): Find[] {
    if (this.#values.size === 0) return finds;
    return finds.filter((find) => !this.has(find.value) && !(text !== undefined && this.#surrounds(find, text)));
  }

  #surrounds({ start, end }: Find, text: string): boolean {
    return [...this.#values].some((value) => {
      const around = text.slice(Math.max(end - value.length, 0), start + value.length);
      return value.length > end - start && around.includes(value);
    });
  }
}
