import { type Era, otherEra } from '../../protocol/era.ts';
import { RefusalError } from '../../transport/client/live-session.ts';
import { NoAnswerError } from '../../transport/client/raw-client.ts';
import type { Connection, Ending, WireEvent } from '../../transport/connection.ts';
import type { Hello } from './channel.ts';
import { type MemberListener, MemberSession } from './member-session.ts';

/** A server to put behind the mux. */
export interface MuxServer {
  name: string;
  /** Opens a new connection. It is called again for each restart, and for a server that does not survive a probe. */
  connect(): Promise<Connection>;
  onStderr?(line: string): void;
  /** Why it can't be started at all, if that is known beforehand. */
  problem?: string;
}

/** A server that has taken the client's introduction. */
export interface Opened {
  session: MemberSession;
  ended: Promise<Ending>;
}

/** One start of a server, and the connection that it leads to. */
export class Life {
  readonly #server: MuxServer;
  readonly #hello: Hello;
  readonly #listener: MemberListener;
  #connecting: Promise<Connection> | undefined;
  #closed = false;

  constructor(server: MuxServer, hello: Hello, listener: MemberListener) {
    this.#server = server;
    this.#hello = hello;
    this.#listener = listener;
  }

  /** Opens in the client's era, or else in the other. */
  async open(): Promise<Opened> {
    const { era } = this.#hello;
    const connection = await this.#connect();
    const first = await this.#introduce(connection, era).catch((error: unknown) => ({ error }));
    if ('session' in first) return first;

    let lastError = first.error;
    if (first.error instanceof RefusalError) {
      const second = await this.#introduce(connection, otherEra(era)).catch((error: unknown) => ({ error }));
      if ('session' in second) return second;
      lastError = second.error;
    }

    // Some legacy servers die of a probe or fall silent, and over HTTP a refusal may be a bare status.
    const worthRetry = lastError instanceof NoAnswerError && (era === 'modern' || lastError.reason === 'transit');
    // Of two failures, the handshake's is the one that says more.
    if (!worthRetry) throw era === 'legacy' ? first.error : lastError;
    await this.#disconnect();
    if (this.#closed) throw first.error;
    return this.#introduce(await this.#connect(), otherEra(era));
  }

  close(): Promise<void> {
    this.#closed = true;
    return this.#disconnect();
  }

  async #introduce(connection: Connection, era: Era): Promise<Opened> {
    const session = await MemberSession.open(connection, era, this.#hello, this.#listener);
    return { session, ended: connection.ended };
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
}
