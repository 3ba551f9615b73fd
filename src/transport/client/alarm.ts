import { MAX_TIMER_MS } from '../waiting.ts';

/** One timer for many deadlines. It rings at the earliest that it was given, and then forgets them all. */
export class Alarm {
  readonly #ring: (now: number) => void;
  #timer: NodeJS.Timeout | undefined;
  #due = Infinity;

  /** Times are on the clock of `performance.now`. Where a test has stopped that, the timer has the last word. */
  constructor(ring: (now: number) => void) {
    this.#ring = ring;
  }

  /** A deadline too far off for a timer, which is some weeks, never comes. */
  ringBy(deadline: number): void {
    if (deadline >= this.#due) return;
    const wait = Math.max(deadline - performance.now(), 0);
    if (wait > MAX_TIMER_MS) return;
    this.stop();
    this.#due = deadline;
    this.#timer = setTimeout(() => {
      this.stop();
      this.#ring(Math.max(deadline, performance.now()));
    }, wait);
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#due = Infinity;
  }
}
