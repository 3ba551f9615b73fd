import type { Warn } from '../base/error.ts';
import type { Id, Side } from '../protocol/message.ts';

/** What crosses a connection. Each has its twin among a cassette's entries. */
export type WireEvent =
  /**
   * One line, body or SSE event: usually JSON-RPC, but not checked. `apart` asks that the client has dealt with
   * everything before it by the time that it arrives. `failure` marks an error that mcprec wrote because the request
   * failed in transit, and says why. `notUtf8` marks text with U+FFFD in place of bytes that could not be decoded.
   */
  | { type: 'data'; text: string; stream?: number; relatedTo?: Id; apart?: boolean; failure?: string; notUtf8?: true }
  | { type: 'stderr'; text: string }
  | { type: 'skipped'; bytes: number; reason: string; stream?: number }
  /** The head of an HTTP response. Sent to a client, it is the status to give the request `relatedTo`. */
  | { type: 'http'; stream: number; method: string; status: number; headers?: Record<string, string>; relatedTo?: Id }
  | { type: 'stream-end'; stream: number; by: Side };

/** The most that is kept for a client that doesn't read. */
export const MAX_BACKLOG = 32 * 2 ** 20;

/** How a connection ended. Only a process has a code or a signal. */
export interface Ending {
  code?: number;
  signal?: string;
  /** Why the other end could not be started or reached. */
  error?: string;
}

/**
 * One conversation with the other end, be it a client or a server, over any transport.
 *
 * Towards a client, `relatedTo` names the client's request that an event belongs to, so that a transport with a stream
 * for each request can choose the right one. Transports pass over the events that they can't carry.
 */
export interface Connection {
  /** The transport's name in a cassette, such as `stdio`. */
  readonly transport: string;
  /** Starts delivering events, from the first. Call it once. */
  listen(onEvent: (event: WireEvent) => void): void;
  /** Never throws: what is sent after the end is dropped. */
  send(event: WireEvent): void;
  /** Resolves when the other end will send nothing more, after its last event. Never rejects. */
  readonly ended: Promise<Ending>;
  /** Reports what really crosses the wire, where that is not just what is sent and heard. Call it before any send. */
  observe?(onEvent: (from: Side, event: WireEvent) => void): void;
  /** After `ended`, whether the other end still takes replies, as a client that only closed our stdin does. */
  stillReading?(): boolean;
  /** While the other end is far behind with what was sent, a promise of when it has caught up or left. */
  behind?(): Promise<void> | undefined;
  /** Stops reading from the other end until then, which in time makes it stop writing. */
  holdUntil?(caughtUp: Promise<void>): void;
  /** From now on, a session that a server at a URL has forgotten is replaced, with a warning, instead of failing. */
  renewLostSessions?(warn: Warn): void;
  /** Delivers what was sent, ends the conversation and frees all that it holds. Safe to call twice. */
  close(): Promise<Ending>;
}

/** An ending in words that follow "the server". */
export function describeEnding({ code, signal, error }: Ending): string {
  if (error !== undefined) return `failed: ${error}`;
  if (signal !== undefined) return `was ended by ${signal}`;
  return code === undefined ? 'closed the connection' : `exited with code ${code}`;
}
