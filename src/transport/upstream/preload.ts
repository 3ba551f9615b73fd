import type * as Dns from 'node:dns';
import type * as Net from 'node:net';
import type * as Tls from 'node:tls';
import type { SocketWishes } from './destination.ts';
import type { UpstreamFailure } from './failure.ts';

export interface RedirectSettings {
  /** The proxy's port on loopback. */
  port: number;
  /** The value of `Proxy-Authorization`. */
  credentials: string;
  /** The throwaway authority's certificate. */
  authority: string;
  /** Nothing is resolved or dialled unless the proxy says so. */
  offline: boolean;
}

/** What the proxy tells the preload of a socket. With no field set, the socket connects by itself. */
export interface DoorAnswer {
  door?: number;
  remoteAddress?: string;
  failure?: UpstreamFailure;
}

/**
 * Runs in a Node server before its own code, as source text. So it may use nothing from outside itself, and must reach
 * the clock and timers through `globalThis`, since the build replaces their bare names.
 */
export type PreloadStep<Settings> = (load: NodeJS.Require, settings: Settings) => void;

/** A step as a line of the preload, which is a CommonJS file. */
export function preloadLine<Settings>(step: PreloadStep<Settings>, settings: Settings): string {
  return `(${step})(require, ${JSON.stringify(settings)});\n`;
}

/** Sends every TCP socket of a thread to the proxy. All of Node's HTTP clients connect through this one method. */
export const redirectSockets: PreloadStep<RedirectSettings> = (load, settings) => {
  type Asked = Net.TcpNetConnectOpts & Tls.ConnectionOptions;
  const net = load('net') as typeof Net;
  const tls = load('tls') as typeof Tls;
  const dns = load('dns') as typeof Dns;
  // Under two recorders, the nearer one's preload runs first, and passes its traffic on to the other.
  const mark = Symbol.for('mcprec.upstream');
  if (mark in net) return;
  Object.defineProperty(net, mark, { value: true });
  const connect = net.Socket.prototype.connect as (this: Net.Socket, ...args: unknown[]) => Net.Socket;
  const systemLookup = dns.lookup;
  const loopback = '127.0.0.1';

  /** Node passes its own calls as one array, and takes `(port, host, listener)` from others. */
  function read(args: unknown[]): [Asked, (() => void) | undefined] {
    const given = Array.isArray(args[0]) ? (args[0] as unknown[]) : args;
    const [first, second] = given;
    const positional = { port: first, host: typeof second === 'string' ? second : undefined };
    const listener = given.find((arg) => typeof arg === 'function');
    return [(typeof first === 'object' && first ? first : positional) as Asked, listener as () => void];
  }

  function wishesOf({ ca, cert, pfx, rejectUnauthorized }: Asked): SocketWishes {
    return {
      ca: ca ? [ca].flat().map(String) : undefined,
      acceptsAnyCertificate: rejectUnauthorized === false,
      hasClientCertificate: Boolean(cert || pfx),
    };
  }

  /** A resolver of the server's own may refuse a host, or know one that the system doesn't. */
  function resolve(host: string, asked: Asked, done: (error: Error | null, found?: Dns.LookupAddress[]) => void): void {
    const lookup = (asked.lookup ?? dns.lookup) as Net.LookupFunction;
    if (settings.offline || net.isIP(host) || lookup === systemLookup) done(null);
    else {
      lookup(host, { all: true, family: asked.family }, (error, found) => {
        done(error, typeof found === 'string' ? [{ address: found, family: net.isIP(found) }] : found);
      });
    }
  }

  function ask(address: string, wishes: SocketWishes, done: (answer: DoorAnswer) => void): Net.Socket {
    const control = connect.call(new net.Socket(), { host: loopback, port: settings.port, noDelay: true });
    const head = [
      `CONNECT ${address} HTTP/1.1`,
      `Proxy-Authorization: ${settings.credentials}`,
      `Mcprec-Socket: ${encodeURIComponent(JSON.stringify(wishes))}`,
    ];
    const gone = { code: 'ECONNREFUSED', message: `connect ECONNREFUSED ${address}` };
    const onGone = (): void => done(settings.offline ? { failure: gone } : {});
    let text = '';
    control.on('error', () => {}).on('close', onGone);
    control.on('data', (chunk) => {
      text += chunk;
      if (text.startsWith('{') && text.endsWith('\n')) {
        control.off('close', onGone);
        done(JSON.parse(text) as DoorAnswer);
      }
    });
    control.write(`${head.join('\r\n')}\r\n\r\n`);
    return control;
  }

  function redirect(socket: Net.Socket, asked: Asked, host: string, addresses?: Dns.LookupAddress[]): void {
    const port = Number(asked.port);
    const address = net.isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;
    const control = ask(address, { ...wishesOf(asked), addresses }, ({ door, remoteAddress, failure }) => {
      if (socket.destroyed || door === undefined) control.destroy();
      if (socket.destroyed) return;
      if (failure) socket.destroy(Object.assign(new Error(failure.message), { code: failure.code }));
      else if (door === undefined) connect.call(socket, asked);
      else {
        socket.prependOnceListener('connect', () => control.end(`${socket.localPort}\n`));
        connect.call(socket, { ...asked, host: loopback, port: door, localAddress: undefined, family: 4 });
        // TLS that starts later on this socket takes the host's name from `_host`.
        Object.assign(socket, { _host: net.isIP(host) ? null : host });
        Object.defineProperty(socket, 'remotePort', { value: port, configurable: true });
        if (remoteAddress) Object.defineProperty(socket, 'remoteAddress', { value: remoteAddress, configurable: true });
      }
    });
    socket.once('close', () => control.writableEnded || control.destroy());
  }

  /** A socket may connect again after it has closed. This is what Node's own `connect` does then. */
  function revive(socket: Net.Socket): void {
    Object.assign(socket, { _handle: null, _peername: null, _sockname: null });
    Reflect.deleteProperty(socket, 'write');
    (socket as unknown as { _undestroy(): void })._undestroy();
  }

  net.Socket.prototype.connect = function (this: Net.Socket, ...args: unknown[]): Net.Socket {
    const [asked, listener] = read(args);
    const host = asked.host || 'localhost';
    const port = Number(asked.port);
    const isTcp = !asked.path && Number.isInteger(port) && port > 0 && port < 65_536 && /^[\w.:-]+$/.test(host);
    if (!isTcp || (host === loopback && port === settings.port)) return connect.apply(this, args);
    if (this.destroyed) revive(this);
    if (listener) this.once('connect', listener);
    Object.assign(this, { connecting: true });
    resolve(host, asked, (error, addresses) => {
      if (error) process.nextTick(() => this.destroy(error));
      else redirect(this, asked, host, addresses);
    });
    return this;
  };

  // A client that lists its own authorities ignores NODE_EXTRA_CA_CERTS.
  const { createSecureContext } = tls;
  const withAuthority = (options?: Tls.SecureContextOptions): Tls.SecureContext =>
    createSecureContext(options?.ca ? { ...options, ca: [options.ca, settings.authority].flat() } : options);
  Object.assign(tls, { createSecureContext: withAuthority });
  (load('module') as { syncBuiltinESMExports(): void }).syncBuiltinESMExports();
};
