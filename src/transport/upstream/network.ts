import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { connect, isIP, type LookupFunction, type Socket } from 'node:net';
import { connect as connectTls, createSecureContext, type SecureContext, type TLSSocket } from 'node:tls';
import type { Environment } from '../target.ts';
import { addressOfUrl, formatAddress, type SocketWishes, type UpstreamDestination } from './destination.ts';
import type { Sockets } from './sockets.ts';
import { proxyCredentials, userProxyFor } from './user-proxy.ts';

function lookupAmong(addresses: NonNullable<SocketWishes['addresses']>): LookupFunction {
  return (_host, _options, callback) => process.nextTick(callback, null, addresses);
}

/** The way to the real hosts, through the user's own proxy and with the user's own authorities. All dialling is here. */
export class Network {
  readonly #env: Environment;
  readonly #authorities: string[];
  readonly #sockets: Sockets;
  #context: SecureContext | undefined;

  constructor(env: Environment, authorities: string[], sockets: Sockets) {
    this.#env = env;
    this.#authorities = authorities;
    this.#sockets = sockets;
  }

  /** Parsing some hundred certificates takes a while, which a caller may want to spend before the first request. */
  loadAuthorities(): SecureContext {
    this.#context ??= createSecureContext({ ca: this.#authorities });
    return this.#context;
  }

  proxyFor(destination: UpstreamDestination, secure: boolean): URL | undefined {
    return destination.socket ? undefined : userProxyFor(destination, secure, this.#env);
  }

  /** A plain connection to a host, which is a tunnel where the user has a proxy. */
  async dial(destination: UpstreamDestination, secure: boolean = destination.port !== 80): Promise<Socket> {
    const proxy = this.proxyFor(destination, secure);
    return proxy ? this.#tunnel(proxy, destination) : this.dialDirectly(destination);
  }

  async dialDirectly({ host, port, socket: wishes }: UpstreamDestination): Promise<Socket> {
    const lookup = wishes?.addresses && lookupAmong(wishes.addresses);
    const socket = connect({ host, port, lookup, autoSelectFamily: true, allowHalfOpen: true, noDelay: true });
    await once(this.#sockets.add(socket), 'connect');
    return socket;
  }

  async dialProxy(proxy: URL): Promise<Socket> {
    const address = addressOfUrl(proxy);
    const socket = await this.dialDirectly(address);
    return proxy.protocol === 'https:' ? this.secure(socket, address) : socket;
  }

  /** Starts TLS on a connection. Rejects unless the certificate is good for `name`. */
  async secure(socket: Socket, destination: UpstreamDestination, name: string = destination.host): Promise<TLSSocket> {
    const { ca, acceptsAnyCertificate } = destination.socket ?? {};
    const secured = connectTls({
      socket,
      host: name,
      servername: isIP(name) ? undefined : name,
      secureContext: ca ? createSecureContext({ ca }) : this.loadAuthorities(),
      rejectUnauthorized: !acceptsAnyCertificate,
    });
    await once(this.#sockets.add(secured), 'secureConnect');
    return secured;
  }

  async #tunnel(proxy: URL, destination: UpstreamDestination): Promise<Socket> {
    const socket = await this.dialProxy(proxy);
    const path = formatAddress(destination);
    const headers = ['Host', path, 'Connection', 'keep-alive', ...proxyCredentials(proxy)];
    const asking = request({ method: 'CONNECT', path, headers, createConnection: () => socket }).end();
    const [{ statusCode }, , early] = (await once(asking, 'connect')) as [IncomingMessage, Socket, Buffer];
    if (statusCode === 200) {
      socket.unshift(early);
      return socket;
    }
    socket.destroy();
    throw Object.assign(new Error(`the proxy ${proxy.host} answered ${statusCode}`), { code: 'EPROXY' });
  }
}
