import { formatEvent } from '../body.ts';
import type { HttpError } from '../messages.ts';
import { type Headers, type HttpReply, JSON_HEADERS, replyWithError, STREAM_HEADERS } from './http-request.ts';

const HISTORY_EVENTS = 1000;
const HISTORY_CHARACTERS = 4 * 1024 * 1024;

/** The latest events of a session's streams, for a client that comes back with `Last-Event-ID`. */
export class History {
  readonly #events: { stream: number; sequence: number; text: string }[] = [];
  #sequence = 0;
  #size = 0;

  /** Keeps an event, and returns it as it is sent. */
  add(stream: number, data: string): string {
    const sequence = ++this.#sequence;
    const id = `${stream}-${sequence}`;
    const text = formatEvent(data, { id });
    while (this.#events.length >= HISTORY_EVENTS || this.#size > HISTORY_CHARACTERS) {
      this.#size -= this.#events.shift()?.text.length ?? 0;
    }
    this.#events.push({ stream, sequence, text });
    this.#size += text.length;
    return text;
  }

  /** The stream that the event `id` was on, and what followed it there. */
  after(id: string): { stream: number; missed: string } {
    const [stream = Number.NaN, sequence = 0] = id.split('-').map(Number);
    const missed = this.#events.filter((event) => event.stream === stream && event.sequence > sequence);
    return { stream, missed: missed.map(({ text }) => text).join('') };
  }
}

export interface OutletOptions {
  stream: number;
  reply: HttpReply;
  /** Whether the client takes an SSE stream. */
  streams: boolean;
  batch?: boolean;
  headers?: Headers;
  /** Makes the stream resumable. */
  history?: History;
  /** Whether the client's revision expects an empty first event, whose id it can resume from. */
  primes?: boolean;
}

/** The response to one POST or GET: plain JSON if it only has answers to give, else an SSE stream. */
export class Outlet {
  readonly stream: number;
  readonly streams: boolean;
  /** The status to give in place of 200, once its body comes. */
  error: HttpError | undefined;
  readonly #options: OutletOptions;
  readonly #answers: string[] = [];
  #reply: HttpReply | undefined;
  #opened = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(options: OutletOptions) {
    this.stream = options.stream;
    this.streams = options.streams;
    this.#options = options;
    this.#attach(options.reply);
  }

  get connected(): boolean {
    return this.#reply !== undefined;
  }

  /** Whether the status has been sent. */
  get opened(): boolean {
    return this.#opened;
  }

  /** Opens the stream in `ms` if nothing has by then, so that no client or tunnel gives up on a slow answer. */
  openWithin(ms: number): void {
    this.#timer = setTimeout(() => this.open(), ms);
  }

  open(): void {
    if (this.#opened || !this.streams || this.error) return;
    this.#opened = true;
    this.#reply?.open({ ...STREAM_HEADERS, ...this.#options.headers });
    if (this.#options.primes) this.event('');
    for (const answer of this.#answers.splice(0)) this.event(answer);
  }

  /** Sends a notification or request. */
  event(text: string): void {
    this.open();
    const event = this.#options.history?.add(this.stream, text) ?? formatEvent(text);
    this.#reply?.write(event);
  }

  answer(text: string): void {
    if (this.#opened) this.event(text);
    else this.#answers.push(text);
  }

  /** Ends the response. `status` is for one that is not a stream. */
  finish(status = 200): void {
    const reply = this.#detach();
    const body = this.#options.batch ? `[${this.#answers.join(',')}]` : this.#answers[0];
    if (this.#opened) reply?.end();
    else if (this.#answers.length === 0) reply?.whole(202);
    else reply?.whole(status, { ...JSON_HEADERS, ...this.#options.headers }, body);
  }

  /** Ends a response that is not a stream with `error`. */
  refuse(error: HttpError, body: string): void {
    const reply = this.#detach();
    if (reply) replyWithError(reply, error, body);
  }

  drop(): void {
    this.#detach()?.drop();
  }

  /** Goes on in the response to a GET, after the events that the client missed. */
  resume(reply: HttpReply, missed: string): void {
    if (this.#reply !== reply) this.#detach()?.end();
    this.#opened = true;
    reply.open(STREAM_HEADERS);
    if (missed !== '') reply.write(missed);
    this.#attach(reply);
  }

  #attach(reply: HttpReply): void {
    this.#reply = reply;
    reply.onClose(() => this.#reply === reply && this.#detach());
  }

  #detach(): HttpReply | undefined {
    const reply = this.#reply;
    this.#reply = undefined;
    clearTimeout(this.#timer);
    return reply;
  }
}
