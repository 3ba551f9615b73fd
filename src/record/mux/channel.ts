import type { Json, JsonObject } from '../../base/json/json.ts';
import type { Era } from '../../protocol/era.ts';
import type { NotificationMessage, RequestMessage, ResponseMessage } from '../../protocol/message.ts';

/** How the client introduced itself, which is how the mux introduces itself to each server. */
export interface Hello {
  era: Era;
  version: string;
  capabilities: JsonObject;
  clientInfo: Json | undefined;
  /** The level that a client of the older era has set. */
  logLevel?: string;
}

/** Sends a request under a fresh id. Once `signal` aborts, the other side is told and the promise rejects. */
export type Send = (
  request: RequestMessage,
  signal: AbortSignal,
  onProgress?: (progress: NotificationMessage) => void,
) => Promise<ResponseMessage>;

/** What passes between the client and one server, in the era of whoever receives it. */
export interface MemberChannel {
  toServer: Send;
  toClient: Send;
  /** A server's notification as the client is to get it, if at all. */
  fromServer(notification: NotificationMessage): NotificationMessage | undefined;
}

/** `work`, unless `signal` aborts first: then `onAbort` runs and the promise rejects. */
export function untilAborted<Value>(
  work: Promise<Value>,
  signal: AbortSignal,
  onAbort = (): void => {},
): Promise<Value> {
  return new Promise((resolve, reject) => {
    const abort = (): void => {
      onAbort();
      reject(new Error('cancelled'));
    };
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

/** The words that came with a cancellation. */
export function cancelReason({ reason }: AbortSignal): string | undefined {
  return typeof reason === 'string' ? reason : undefined;
}
