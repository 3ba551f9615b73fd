import { MAX_TIMER_MS } from '../../waiting.ts';

/** How long a client that had a GET stream gets to open it again. SDK clients leave by closing it, without a DELETE. */
const RECONNECT_MS = 15_000;

/** Notices that a client has abandoned its session: no response is open, and nothing has been asked for some time. */
export class IdleWatch {
  readonly #idleTimeoutMs: number;
  readonly #onAbandoned: () => void;
  #open = 0;
  #lostListener = false;
  #timer: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(idleTimeoutMs: number, onAbandoned: () => void) {
    this.#idleTimeoutMs = Math.min(idleTimeoutMs, MAX_TIMER_MS);
    this.#onAbandoned = onAbandoned;
  }

  begin(): void {
    this.#open++;
    this.#lostListener = false;
    clearTimeout(this.#timer);
  }

  /** `lostListener` says that the client closed its GET stream. */
  end(lostListener = false): void {
    this.#lostListener ||= lostListener;
    if (--this.#open > 0 || this.#stopped) return;
    const wait = this.#lostListener ? Math.min(RECONNECT_MS, this.#idleTimeoutMs) : this.#idleTimeoutMs;
    this.#timer = setTimeout(this.#onAbandoned, wait).unref();
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#timer);
  }
}
