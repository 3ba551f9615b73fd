import { McprecError, reasonOf } from '../base/error.ts';
import { type Json, stringifyJson, tryParseJson } from '../base/json/json.ts';
import { isJsonRpc } from '../protocol/message.ts';
import type { Connection, Ending } from './connection.ts';
import { eventQueue } from './stdio/stdio.ts';
import type { InProcessTarget } from './target.ts';
import { deferred } from './waiting.ts';

/** The `Transport` of both SDK generations, described by its shape so that neither has to be installed. */
export interface SdkTransport {
  start(): Promise<void>;
  send(message: unknown): Promise<void>;
  close(): Promise<void>;
  onclose?: () => void;
  onerror?: (error: Error) => void;
  // A method, so that it accepts the narrower handler of either SDK.
  onmessage?(message: unknown): void;
}

/** A transport to give an SDK client or server, and our end of it. */
export function transportPair(): { transport: SdkTransport; connection: Connection } {
  const { emit, listen } = eventQueue();
  let open = true;
  const { promise: started, resolve: start } = deferred<void>();
  const { promise: ended, resolve: end } = deferred<Ending>();
  let delivered = started;
  const shut = (): void => {
    if (!open) return;
    open = false;
    end({});
    transport.onclose?.();
  };
  const deliver = async (message: Json): Promise<void> => {
    try {
      if (open) transport.onmessage?.(message);
    } catch (error) {
      transport.onerror?.(error as Error);
    }
    // The SDKs handle a notification some promises later than a response. Timers would stall under fake ones.
    for (let turn = 0; turn < 10; turn++) await undefined;
  };
  const transport: SdkTransport = {
    start: async () => start(),
    async send(message) {
      if (!open) throw new Error('Not connected');
      emit({ type: 'data', text: JSON.stringify(message) });
    },
    close: async () => shut(),
  };
  const connection: Connection = {
    transport: 'in-process',
    listen,
    send(event) {
      const value = event.type === 'data' ? tryParseJson(event.text) : undefined;
      if (value === undefined || !isJsonRpc(value)) return;
      // The SDKs take plain numbers, and no batches.
      for (const message of [JSON.parse(stringifyJson(value)) as Json[]].flat(1) as Json[]) {
        delivered = delivered.then(() => deliver(message));
      }
    },
    ended,
    async close() {
      start();
      await delivered;
      shut();
      return {};
    },
  };
  return { transport, connection };
}

/** Connects to an SDK server in this process. */
export async function connectInProcess(target: InProcessTarget): Promise<Connection> {
  const { transport, connection } = transportPair();
  const server = typeof target === 'function' ? await target() : target;
  try {
    await server.connect(transport as never);
  } catch (cause) {
    const hint = 'A server object takes one client at a time. Give a function that makes a new one.';
    throw new McprecError(`cannot connect to the server: ${reasonOf(cause)}`, {
      code: 'unreachable',
      hint: typeof target === 'function' ? undefined : hint,
      cause,
    });
  }
  return connection;
}
