import { type Phrase, phrase, word } from '../../base/advice.ts';
import { errorPhrase, reasonOf, type Warn } from '../../base/error.ts';
import { field } from '../../base/json/json.ts';
import { type Era, otherEra } from '../../protocol/era.ts';
import {
  INTERNAL_ERROR,
  type NotificationMessage,
  type RequestMessage,
  type ResponseMessage,
} from '../../protocol/message.ts';
import { failure, success } from '../../protocol/message-text.ts';
import { LISTED_KINDS, listChangedFilter, SET_LOG_LEVEL, SUBSCRIBE, UNSUBSCRIBE } from '../../protocol/methods.ts';
import { RefusalError } from '../../transport/client/live-session.ts';
import { NoAnswerError } from '../../transport/client/raw-client.ts';
import { type Connection, describeEnding, type WireEvent } from '../../transport/connection.ts';
import { type Hello, type Send, untilAborted } from './channel.ts';
import { MemberSession } from './member-session.ts';

/** A server to put behind the mux. */
export interface MuxServer {
  name: string;
  /** Opens a new connection. It is called again for a server that does not survive a probe. */
  connect(): Promise<Connection>;
  onStderr?(line: string): void;
}

export interface MemberEvents {
  ask: Send;
  hear(member: Member, notification: NotificationMessage): void;
  /** The server has come up or gone. */
  changed(member: Member): void;
  warn: Warn;
}

/** One server's life behind the mux: starting, then up, then gone. */
export class Member {
  readonly name: string;
  /** What its tools and prompts start with. Model APIs allow no other characters in a tool's name. */
  readonly prefix: string;
  /** Resolves when it is up or has failed to start. */
  readonly settled: Promise<void>;
  /** Set while it is up. */
  session: MemberSession | undefined;
  readonly #server: MuxServer;
  readonly #hello: Hello;
  readonly #events: MemberEvents;
  readonly #subscriptions = new Map<string, AbortController>();
  #connecting: Promise<Connection> | undefined;
  #problem: string | undefined;

  constructor(server: MuxServer, hello: Hello, events: MemberEvents) {
    this.name = server.name;
    this.prefix = `${server.name.replace(/[^\w-]/g, '_')}_`;
    this.#server = server;
    this.#hello = hello;
    this.#events = events;
    this.settled = this.#start().catch((error: unknown) => this.#lose(errorPhrase(error)));
  }

  get starting(): boolean {
    return !this.session && this.#problem === undefined;
  }

  offers(...capability: string[]): boolean {
    return Boolean(field(this.session?.opening, 'capabilities', ...capability));
  }

  /** Passes on a request of the client's, once the server is up. */
  forward(request: RequestMessage, signal: AbortSignal): Promise<ResponseMessage> {
    return this.#using(async () => {
      if (this.starting) await untilAborted(this.settled, signal);
      return this.session?.forward(request, signal);
    });
  }

  subscribe(uri: string): Promise<ResponseMessage> {
    return this.#using(async () => {
      if (this.session?.era !== 'modern') return this.session?.request(SUBSCRIBE, { uri });
      this.#subscriptions.get(uri)?.abort();
      const abort = new AbortController();
      this.#subscriptions.set(uri, abort);
      return this.session.listen({ resourceSubscriptions: [uri] }, abort.signal);
    });
  }

  unsubscribe(uri: string): Promise<ResponseMessage> {
    return this.#using(async () => {
      if (this.session?.era !== 'modern') return this.session?.request(UNSUBSCRIBE, { uri });
      this.#subscriptions.get(uri)?.abort();
      this.#subscriptions.delete(uri);
      return success('{}');
    });
  }

  /** Tells the server the client's log level. In the modern era that goes with each request instead. */
  applyLogLevel(): void {
    const level = this.#hello.logLevel;
    if (level === undefined || this.session?.era !== 'legacy' || !this.offers('logging')) return;
    void this.#using(async () => this.session?.request(SET_LOG_LEVEL, { level }));
  }

  async close(): Promise<void> {
    this.#problem ??= 'the mux has stopped it';
    this.session = undefined;
    await this.#disconnect();
  }

  async #using(work: () => Promise<ResponseMessage | undefined>): Promise<ResponseMessage> {
    const reply = await work().catch((error: unknown) => failure(INTERNAL_ERROR, `${this.name}: ${reasonOf(error)}`));
    return reply ?? failure(INTERNAL_ERROR, `${this.name} is not available: ${this.#problem}`);
  }

  async #start(): Promise<void> {
    const session = await this.#open();
    if (!this.starting) return;
    this.session = session;
    void this.#connecting?.then(({ ended }) => ended).then((ending) => this.#lose(`it ${describeEnding(ending)}`));
    this.applyLogLevel();
    const kinds = LISTED_KINDS.filter((kind) => this.offers(kind, 'listChanged'));
    if (session.era === 'modern' && kinds.length > 0) {
      const filter = Object.fromEntries(kinds.map((kind) => [listChangedFilter(kind), true]));
      void this.#using(() => session.listen(filter, new AbortController().signal));
    }
    this.#events.changed(this);
  }

  /** Opens in the client's era, or else in the other. */
  async #open(): Promise<MemberSession> {
    const { era } = this.#hello;
    const other = otherEra(era);
    const listener = {
      ask: this.#events.ask,
      hear: (notification: NotificationMessage) => this.#events.hear(this, notification),
    };
    const open = (connection: Connection, as: Era): Promise<MemberSession> =>
      MemberSession.open(connection, as, this.#hello, listener);
    const connection = await this.#connect();
    const first = await open(connection, era).catch((error: unknown) => ({ error }));
    if (first instanceof MemberSession) return first;
    try {
      return await (first.error instanceof RefusalError ? open(connection, other) : Promise.reject(first.error));
    } catch (error) {
      // Some servers of the older era die of a probe or fall silent, and over HTTP a refusal may be a bare status.
      const worthRetry = error instanceof NoAnswerError && (era === 'modern' || error.reason === 'transit');
      if (!worthRetry) throw era === 'legacy' ? first.error : error;
    }
    await this.#disconnect();
    if (!this.starting) throw first.error;
    return open(await this.#connect(), other);
  }

  /** A new connection that one attempt after another can listen to, and that only this class closes. */
  async #connect(): Promise<Connection> {
    this.#connecting = this.#server.connect();
    const connection = await this.#connecting;
    let deliver = (_event: WireEvent): void => {};
    connection.listen((event) => (event.type === 'stderr' ? this.#server.onStderr?.(event.text) : deliver(event)));
    return {
      transport: connection.transport,
      listen(onEvent) {
        deliver = onEvent;
      },
      send: (event) => connection.send(event),
      ended: connection.ended,
      close: async () => ({}),
    };
  }

  async #disconnect(): Promise<void> {
    const connection = await this.#connecting?.catch(() => undefined);
    await connection?.close();
  }

  #lose(problem: Phrase): void {
    if (this.#problem !== undefined) return;
    const wasUp = this.session !== undefined;
    this.#problem = word(problem);
    this.session = undefined;
    void this.#disconnect();
    this.#events.warn(phrase`going on without ${this.name}: ${problem}`);
    if (wasUp) this.#events.changed(this);
  }
}
