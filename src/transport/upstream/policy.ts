import type { IncomingMessage, ServerResponse } from 'node:http';
import type { UpstreamDestination } from './destination.ts';
import type { UpstreamFailure } from './failure.ts';
import type { UpstreamLink } from './link.ts';

/** One HTTP request of the server, however it reached the proxy. */
export interface InterceptedRequest {
  /** The real, whole URL. */
  url: string;
  /** What to ask the host for: usually the path and the query. */
  path: string;
  /** Names and values in turn, as the real host is to get them. */
  headers: string[];
  /** For its method and its body. */
  request: IncomingMessage;
  response: ServerResponse;
  link: UpstreamLink;
  /** A response's headers as this client is to get them. Behind a base address, links lead back to that address. */
  localise(headers: string[]): string[];
}

/** Answers a request. `forward` is one such function. It must not throw. */
export type UpstreamHandler = (intercepted: InterceptedRequest) => void;

/** What becomes of a connection. */
export type Admission =
  /** Its requests go to the handler. The host is dialled first, so that its failures and other protocols come through. */
  | { kind: 'watch' }
  /** Its requests go to the handler, and the proxy dials nothing. What isn't HTTP is closed. */
  | { kind: 'answer' }
  /** It goes to the host unread. */
  | { kind: 'pass' }
  /** It fails, and nothing is dialled. */
  | { kind: 'fail'; failure: UpstreamFailure };

/** Why the proxy could not read a connection. */
export type Unreadable =
  | 'not-http'
  | 'http2'
  /** A WebSocket, or a tunnel through a proxy that the server chose in its code. */
  | 'upgrade'
  | 'client-certificate'
  /** The host's certificate failed the check, so the server was left to judge it. */
  | 'bad-certificate'
  /** The server refused the throwaway authority. */
  | 'distrusted';

/** What a proxy does with the traffic that it catches. */
export interface UpstreamPolicy {
  /** Asked for each connection, and for each request that comes without a tunnel. */
  admit(destination: UpstreamDestination): Admission;
  handle: UpstreamHandler;
  /** A watched host could not be reached, or failed the TLS handshake, after `ms`. There was no request yet. */
  onFailure?(destination: UpstreamDestination, failure: UpstreamFailure, ms: number): void;
  onUnreadable?(destination: UpstreamDestination, why: Unreadable): void;
}
