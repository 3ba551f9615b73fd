/** A promise that is resolved from outside, and can be asked whether it has been. */
export class Latch {
  isSet = false;
  readonly #waiters = new Set<() => void>();

  set(): void {
    this.isSet = true;
    for (const waiter of this.#waiters) waiter();
  }

  /** Waits until any of `latches` is set, `ms` have passed or `other` resolves, and leaves nothing behind. */
  static any(latches: Latch[], ms = Infinity, other?: Promise<unknown>): Promise<void> {
    return new Promise((resolve) => {
      const done = (): void => {
        clearTimeout(timer);
        for (const latch of latches) latch.#waiters.delete(done);
        resolve();
      };
      const timer = ms < 2 ** 31 ? setTimeout(done, ms) : undefined;
      for (const latch of latches) latch.#waiters.add(done);
      void other?.then(done);
      // After `other` has had its turn: an answer that came together with the end of input still counts.
      if (latches.some(({ isSet }) => isSet)) queueMicrotask(done);
    });
  }
}
