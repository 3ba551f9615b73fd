import { once } from 'node:events';
import type { AddressInfo, Server, Socket } from 'node:net';

export const LOOPBACK = '127.0.0.1';

/** Every socket and port of one proxy, so that all of them close with it. */
export class Sockets {
  readonly #sockets = new Set<Socket>();
  readonly #servers = new Set<Server>();
  #closed = false;

  add<Kind extends Socket>(socket: Kind): Kind {
    if (this.#sockets.has(socket)) return socket;
    this.#sockets.add(socket);
    // Whoever uses a socket notices a failure by its closing.
    socket.on('error', () => {}).once('close', () => this.#sockets.delete(socket));
    if (this.#closed) socket.destroy();
    return socket;
  }

  /** Opens a free port on loopback. */
  async listen(server: Server): Promise<number> {
    this.#servers.add(server);
    server.on('connection', (socket) => this.add(socket)).once('close', () => this.#servers.delete(server));
    await once(server.listen(0, LOOPBACK).unref(), 'listening');
    return (server.address() as AddressInfo).port;
  }

  close(): void {
    this.#closed = true;
    for (const server of this.#servers) server.close();
    for (const socket of this.#sockets) socket.destroy();
  }
}

/** Ends a connection as a failing host does. Only a plain TCP socket can send a reset. */
export function reset(socket: Socket): void {
  if (socket.destroyed) return;
  if ('encrypted' in socket) socket.destroy();
  else socket.resetAndDestroy();
}

/** Passes bytes both ways, with each side's end and failure. */
export function splice(one: Socket, other: Socket): void {
  const carry = (from: Socket, to: Socket): void => {
    const onClose = (): void => (from.errored ? reset(to) : to.destroySoon());
    from.pipe(to);
    if (from.destroyed) onClose();
    else from.once('close', onClose);
  };
  carry(one, other);
  carry(other, one);
}
