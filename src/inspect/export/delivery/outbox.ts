import { command, option, type Phrase, phrase } from '../../../base/advice.ts';
import { reasonOf, type Warn } from '../../../base/error.ts';
import { formatBytes, formatDuration } from '../../../base/text/words.ts';
import { settlesWithin } from '../../../transport/waiting.ts';
import type { Courier } from './courier.ts';
import type { Exporter } from './exporter.ts';
import { ParcelCount } from './parcels.ts';
import { type Parcel, ParcelQueue } from './queue.ts';

const MAX_QUEUE_LENGTH = 32 << 20;
/** Long enough to gather a batch, short enough that little is left when a client kills us. */
const GATHER_MS = 100;
const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 15_000;

type Named = Pick<Exporter, 'option' | 'label'>;

/** Sends in the background while a recording runs. It never waits, rides out outages, and counts what it drops. */
export class Outbox {
  readonly #exporter: Named;
  readonly #courier: Courier;
  readonly #warn: Warn;
  readonly #queue = new ParcelQueue();
  readonly #dropped = new ParcelCount();
  /** Why things were dropped. Each cause is told once as it happens, since a killed recorder gives no summary. */
  readonly #causes = new Map<'full' | 'refused' | 'exit', Phrase>();
  #outage: { reason: string; retryMs: number } | undefined;
  #timer: NodeJS.Timeout | undefined;
  #sending: Promise<void> | undefined;
  #state: 'open' | 'closing' | 'closed' = 'open';

  constructor(exporter: Named, courier: Courier, warn: Warn) {
    this.#exporter = exporter;
    this.#courier = courier;
    this.#warn = warn;
  }

  /** Connects ahead of the first item, so that a wrong address shows at once. */
  start(): void {
    void this.#send();
  }

  add(parcel: Parcel): void {
    if (this.#queue.length + parcel.json.length <= MAX_QUEUE_LENGTH) this.#queue.add(parcel);
    else this.#drop([parcel], 'full', `its queue of ${formatBytes(MAX_QUEUE_LENGTH)} is full`);
    this.#schedule();
  }

  /** Sends what is left, and resolves within `timeoutMs` whatever the back end does. */
  async close(timeoutMs: number): Promise<void> {
    this.#state = 'closing';
    clearTimeout(this.#timer);
    const deadline = performance.now() + timeoutMs;
    await settlesWithin(this.#flush(), timeoutMs);
    this.#state = 'closed';
    const late = phrase`not taken within ${formatDuration(timeoutMs)} of the end (${option('flushTimeoutMs')})`;
    const reason = this.#outage?.reason ?? late;
    this.#drop(this.#queue.remove(Infinity), 'exit', reason);
    if (!this.#dropped.isEmpty) this.#summarize();
    await this.#courier.stop(Math.max(0, deadline - performance.now()));
  }

  async #flush(): Promise<void> {
    await this.#sending;
    while (this.#state === 'closing' && this.#queue.parcels.length > 0) {
      await this.#send();
      if (this.#outage) return;
    }
  }

  #schedule(): void {
    if (this.#state !== 'open' || this.#sending || this.#timer || this.#queue.parcels.length === 0) return;
    const delay = this.#outage?.retryMs ?? (this.#queue.hasFullBatch ? 0 : GATHER_MS);
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      void this.#send();
    }, delay).unref();
  }

  #send(): Promise<void> {
    this.#sending = this.#deliver(this.#queue.peek()).then(() => {
      this.#sending = undefined;
      this.#schedule();
    });
    return this.#sending;
  }

  async #deliver(batch: string[]): Promise<void> {
    const { label } = this.#exporter;
    try {
      const { refused, reason } = await this.#courier.send(batch);
      if (this.#state === 'closed') return;
      if (this.#outage) this.#warn(`sending to ${label} again`);
      this.#outage = undefined;
      this.#drop(this.#queue.remove(batch.length).slice(0, refused), 'refused', reason ?? 'refused');
    } catch (error) {
      const reason = reasonOf(error);
      if (!this.#outage && this.#state === 'open')
        this.#warn(`recording goes on, but cannot send to ${label}: ${reason}`);
      const retryMs = this.#outage ? Math.min(2 * this.#outage.retryMs, LAST_RETRY_MS) : FIRST_RETRY_MS;
      this.#outage = { reason, retryMs };
    }
  }

  #drop(parcels: Parcel[], cause: 'full' | 'refused' | 'exit', reason: Phrase): void {
    if (parcels.length === 0) return;
    this.#dropped.add(parcels);
    if (this.#causes.has(cause)) return;
    this.#causes.set(cause, reason);
    if (this.#state === 'open') this.#warn(phrase`dropping calls for ${this.#exporter.label}: ${reason}`);
  }

  #summarize(): void {
    const { option: name, label } = this.#exporter;
    const reasons = [...this.#causes.values()].reduce((all, reason) => phrase`${all}; ${reason}`);
    const remedy = phrase`Send them from the cassette with: ${command('export', 'CASSETTE', `--${name}`, 'URL')}`;
    this.#warn(phrase`dropped ${String(this.#dropped)} for ${label}: ${reasons}\n\n  ${remedy}`);
  }
}
