import { Agent } from 'node:http';
import type { Socket } from 'node:net';
import { getOrAdd } from '../../base/maps.ts';
import { addressOfUrl, originOf, type UpstreamDestination } from './destination.ts';
import type { Network } from './network.ts';

export interface LinkOptions {
  secure: boolean;
  /** The name that the certificate must have, where the client asked for another than the host. */
  name?: string;
  /** A connection that is open already, and how long that took. */
  first?: { socket: Socket; setupMs: number };
}

/** The real side of one of the server's connections. It dials nothing until a request is forwarded over it. */
export class UpstreamLink {
  readonly destination: UpstreamDestination;
  readonly origin: string;
  /** The user's proxy, where requests go to it whole and not through a tunnel. */
  readonly proxy: URL | undefined;
  readonly #network: Network;
  readonly #options: LinkOptions;
  #first: LinkOptions['first'];
  #agent: Agent | undefined;

  constructor(network: Network, destination: UpstreamDestination, options: LinkOptions) {
    const { secure, name = destination.host, first } = options;
    this.destination = destination;
    this.origin = originOf({ host: name, port: destination.port }, secure);
    this.proxy = secure || first ? undefined : network.proxyFor(destination, false);
    this.#network = network;
    this.#options = options;
    this.#first = first;
  }

  /** How long the host took to connect before the request that comes next. */
  get setupMs(): number {
    return this.#first?.setupMs ?? 0;
  }

  get agent(): Agent {
    this.#agent ??= Object.assign(new Agent({ keepAlive: true }), {
      createConnection: (_options: unknown, done: (error: Error | null, socket?: Socket) => void): undefined => {
        this.connect().then((socket) => done(null, socket), done);
      },
    });
    return this.#agent;
  }

  async connect(): Promise<Socket> {
    const first = this.#first?.socket;
    this.#first = undefined;
    if (first?.readable && first.writable) return first;
    if (this.proxy) return this.#network.dialProxy(this.proxy);
    const { secure, name } = this.#options;
    const socket = await this.#network.dial(this.destination, secure);
    return secure ? this.#network.secure(socket, this.destination, name) : socket;
  }

  close(): void {
    this.#first?.socket.destroy();
    this.#agent?.destroy();
  }
}

const LINKS = new WeakMap<Socket, Map<string, UpstreamLink>>();

/** The link to a URL's host for a client whose one connection may ask for any. It closes with that connection. */
export function linkFor(client: Socket, url: URL, network: Network): UpstreamLink {
  const links = LINKS.get(client) ?? new Map<string, UpstreamLink>();
  if (!LINKS.has(client)) {
    LINKS.set(client, links);
    client.once('close', () => {
      for (const link of links.values()) link.close();
    });
  }
  const secure = url.protocol === 'https:';
  return getOrAdd(links, url.origin, () => new UpstreamLink(network, addressOfUrl(url), { secure }));
}
