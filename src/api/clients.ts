import { McprecError } from '../base/error.ts';
import type { Connection } from '../transport/connection.ts';
import type { Listener } from '../transport/http/to-client/listen.ts';
import { type SdkTransport, transportPair } from '../transport/in-process.ts';
import { requireKnownOptions } from './option-names.ts';

export interface ListenOptions {
  /** By default a free one. */
  port?: number;
  /** By default 127.0.0.1. */
  host?: string;
  /** Names that `Host` and `Origin` may have besides loopback. `*.example.com` admits its subdomains. */
  allowHosts?: readonly string[];
  /** A bearer token that every request must bring. */
  token?: string;
  /** How long a session with no open stream may be silent before it ends. The default is ten minutes. */
  idleTimeoutMs?: number;
}

/** The transports and ports that a recorder, a replayer or a mux has given out, which close with it. */
export class Clients {
  readonly #owner: string;
  readonly #closers: Promise<() => Promise<unknown>>[] = [];
  #closed = false;

  constructor(owner: string) {
    this.#owner = owner;
  }

  /** A transport whose other end is served by the function that `prepare` resolves to. */
  async transport(prepare: () => Promise<(client: Connection) => Promise<unknown>>): Promise<SdkTransport> {
    const { transport } = await this.#open(async () => {
      const serve = await prepare();
      const pair = transportPair();
      const served = serve(pair.connection);
      return { transport: pair.transport, close: () => pair.connection.close().then(() => served) };
    });
    return transport;
  }

  async listen(
    options: ListenOptions,
    start: (options: ListenOptions & { port: number }) => Promise<Listener>,
  ): Promise<Listener> {
    requireKnownOptions(options);
    const { port = 0, host, allowHosts, token, idleTimeoutMs } = options;
    return this.#open(() => start({ port, host, allowHosts, token, idleTimeoutMs }));
  }

  /** Also waits for what is still being opened, which would otherwise keep the process alive. */
  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all(this.#closers.map(async (closer) => (await closer)()));
  }

  async #open<Opened extends { close(): Promise<unknown> }>(open: () => Promise<Opened>): Promise<Opened> {
    if (this.#closed) throw new McprecError(`the ${this.#owner} is closed`);
    const opening = open();
    const nothing = async (): Promise<void> => {};
    this.#closers.push(opening.then(({ close }) => close).catch(() => nothing));
    return opening;
  }
}
