const FIRST_DELAY_MS = 250;
const MAX_DELAY_MS = 5 * 60_000;
/** A server that stays up this long has recovered, and its next death is not held against it. */
const STEADY_MS = 60_000;

/** The pauses before a server's restarts, each twice as long as the last. */
export class BackOff {
  #delayMs = FIRST_DELAY_MS;

  /** The pause after a life that lasted `upMs`, which is 0 for a start that failed. */
  after(upMs: number): number {
    const delayMs = upMs >= STEADY_MS ? FIRST_DELAY_MS : this.#delayMs;
    this.#delayMs = Math.min(2 * delayMs, MAX_DELAY_MS);
    return delayMs;
  }
}
