import { setTimeout as sleep } from 'node:timers/promises';
import { type Phrase, phrase, word } from '../../base/advice.ts';
import { errorPhrase, reasonOf, type Warn } from '../../base/error.ts';
import { field } from '../../base/json/json.ts';
import { formatDuration } from '../../base/text/words.ts';
import {
  failureOf,
  INTERNAL_ERROR,
  type NotificationMessage,
  type RequestMessage,
  type ResponseMessage,
} from '../../protocol/message.ts';
import { failure, success } from '../../protocol/message-text.ts';
import { LISTED_KINDS, listChangedFilter, SET_LOG_LEVEL } from '../../protocol/methods.ts';
import { describeEnding, type Ending } from '../../transport/connection.ts';
import { settlesWithin } from '../../transport/waiting.ts';
import { BackOff } from './back-off.ts';
import { type Hello, type Send, untilAborted } from './channel.ts';
import { Life, type MuxServer } from './life.ts';
import type { MemberSession } from './member-session.ts';

export interface MemberEvents {
  ask: Send;
  hear(member: Member, notification: NotificationMessage): void;
  /** The server has come up or gone. */
  changed(member: Member): void;
  warn: Warn;
}

export interface MemberTiming {
  /** How long a client is kept waiting for a server. */
  waitMs: number;
  /** Waits before a restart, and rejects once `signal` aborts. The default is a timer. */
  pause?(ms: number, signal: AbortSignal): Promise<unknown>;
}

type MemberState =
  | { is: 'starting' }
  | { is: 'up'; session: MemberSession }
  /** The next start is due at `dueAt`, and `attempt` resolves when it has worked or failed. */
  | { is: 'restarting'; problem: string; dueAt: number; attempt: Promise<void> }
  | { is: 'gone'; problem: string };

const timer = (ms: number, signal: AbortSignal): Promise<void> => sleep(ms, undefined, { signal });

/** One server behind the mux. Once it has been up, it is started again whenever it dies. */
export class Member {
  readonly name: string;
  /** What its tools and prompts start with. Model APIs allow no other characters in a tool's name. */
  readonly prefix: string;
  /** Resolves when its first start has worked or failed. */
  readonly settled: Promise<void>;
  readonly #server: MuxServer;
  readonly #hello: Hello;
  readonly #events: MemberEvents;
  readonly #timing: MemberTiming;
  readonly #backOff = new BackOff();
  readonly #closing = new AbortController();
  /** The resources that the client is subscribed to, which outlast a restart. */
  readonly #subscribed = new Set<string>();
  #state: MemberState = { is: 'starting' };
  #life: Life | undefined;

  constructor(server: MuxServer, hello: Hello, events: MemberEvents, timing: MemberTiming) {
    this.name = server.name;
    this.prefix = `${server.name.replace(/[^\w-]/g, '_')}_`;
    this.#server = server;
    this.#hello = hello;
    this.#events = events;
    this.#timing = timing;
    if (server.problem !== undefined) this.#state = { is: 'gone', problem: server.problem };
    this.settled = this.starting ? this.#start().catch((error) => this.#giveUp(errorPhrase(error))) : Promise.resolve();
  }

  /** Set while it is up. */
  get session(): MemberSession | undefined {
    return this.#state.is === 'up' ? this.#state.session : undefined;
  }

  get starting(): boolean {
    return this.#state.is === 'starting';
  }

  offers(...capability: string[]): boolean {
    return Boolean(field(this.session?.opening, 'capabilities', ...capability));
  }

  /** Passes on a request of the client's, once the server is up. It is sent once, whatever becomes of the server. */
  forward(request: RequestMessage, signal: AbortSignal): Promise<ResponseMessage> {
    return this.#using(async () => {
      if (!this.session) await untilAborted(this.#comingUp(), signal);
      return this.session?.forward(request, signal);
    });
  }

  subscribe(uri: string): Promise<ResponseMessage> {
    return this.#using(async () => {
      const wasSubscribed = this.#subscribed.has(uri);
      // It is noted before the answer, so that an unsubscribe that overtakes the answer has the last word.
      this.#subscribed.add(uri);
      let reply: ResponseMessage | undefined;
      try {
        reply = await this.session?.subscribe(uri);
        return reply;
      } finally {
        if (reply?.body.result === undefined && !wasSubscribed) this.#subscribed.delete(uri);
      }
    });
  }

  unsubscribe(uri: string): Promise<ResponseMessage> {
    this.#subscribed.delete(uri);
    return this.#using(async () => (this.#state.is === 'restarting' ? success('{}') : this.session?.unsubscribe(uri)));
  }

  /** Whether the client is subscribed to `uri` here, even while the server is down. */
  isSubscribed(uri: string): boolean {
    return this.#subscribed.has(uri);
  }

  /** Tells the server the client's log level. In the modern era that goes with each request instead. */
  applyLogLevel(): void {
    const level = this.#hello.logLevel;
    if (level === undefined || this.session?.era !== 'legacy' || !this.offers('logging')) return;
    void this.#using(async () => this.session?.request(SET_LOG_LEVEL, { level }));
  }

  async close(): Promise<void> {
    this.#state = { is: 'gone', problem: 'the mux has stopped it' };
    this.#closing.abort();
    await this.#life?.close();
  }

  async #using(work: () => Promise<ResponseMessage | undefined>): Promise<ResponseMessage> {
    const reply = await work().catch((error: unknown) => failure(INTERNAL_ERROR, `${this.name}: ${reasonOf(error)}`));
    return reply ?? failure(INTERNAL_ERROR, this.#absence());
  }

  #absence(): string {
    const state = this.#state;
    if (state.is === 'restarting') return `${this.name} is not available until it has restarted: ${state.problem}`;
    return `${this.name} is not available: ${state.is === 'gone' ? state.problem : 'it is still starting'}`;
  }

  /** Waits for the first start, or for a restart that is due soon. */
  async #comingUp(): Promise<void> {
    const state = this.#state;
    const { waitMs } = this.#timing;
    if (state.is === 'starting') await this.settled;
    if (state.is === 'restarting' && state.dueAt - performance.now() < waitMs)
      await settlesWithin(state.attempt, waitMs);
  }

  async #start(): Promise<void> {
    const { ask, hear, changed } = this.#events;
    this.#life = new Life(this.#server, this.#hello, { ask, hear: (notification) => hear(this, notification) });
    const { session, ended } = await this.#life.open();
    if (this.#closing.signal.aborted) return;

    const since = performance.now();
    this.#state = { is: 'up', session };
    void ended.then((ending) => this.#onDeath(ending, performance.now() - since));
    this.applyLogLevel();
    this.#listenForChanges(session);
    for (const uri of this.#subscribed) void this.#resubscribe(session, uri);
    changed(this);
  }

  /** A modern server tells of changed lists only to a client that listens. */
  #listenForChanges(session: MemberSession): void {
    const kinds = LISTED_KINDS.filter((kind) => this.offers(kind, 'listChanged'));
    if (session.era !== 'modern' || kinds.length === 0) return;
    const filter = Object.fromEntries(kinds.map((kind) => [listChangedFilter(kind), true]));
    void this.#using(() => session.listen(filter, new AbortController().signal));
  }

  async #resubscribe(session: MemberSession, uri: string): Promise<void> {
    const reply = await session.subscribe(uri).catch(() => undefined);
    const refusal = reply && failureOf(reply.body);
    if (refusal) this.#events.warn(`${this.name} has restarted, and refuses the subscription to ${uri}: ${refusal}`);
  }

  #giveUp(problem: Phrase): void {
    if (this.#closing.signal.aborted) return;
    this.#state = { is: 'gone', problem: word(problem) };
    void this.#life?.close();
    this.#events.warn(phrase`going on without ${this.name}: ${problem}`);
  }

  #onDeath(ending: Ending, upMs: number): void {
    if (this.#closing.signal.aborted) return;
    this.#scheduleRestart(`it ${describeEnding(ending)}`, upMs);
    this.#events.changed(this);
  }

  #scheduleRestart(problem: Phrase, upMs: number): void {
    if (this.#closing.signal.aborted) return;
    const delayMs = this.#backOff.after(upMs);
    const attempt = this.#restart(delayMs).catch((error: unknown) => this.#scheduleRestart(errorPhrase(error), 0));
    this.#state = { is: 'restarting', problem: word(problem), dueAt: performance.now() + delayMs, attempt };
    this.#events.warn(phrase`restarting ${this.name} in ${formatDuration(delayMs)}: ${problem}`);
  }

  async #restart(delayMs: number): Promise<void> {
    const { pause = timer } = this.#timing;
    const { signal } = this.#closing;
    // The last life ends first, since it may hold a port or a lock.
    await Promise.all([this.#life?.close(), pause(delayMs, signal)]);
    signal.throwIfAborted();
    await this.#start();
  }
}
