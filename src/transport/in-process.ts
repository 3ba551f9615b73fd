import { McprecError, reasonOf } from '../base/error.ts';
import { type Json, stringifyJson, tryParseJson } from '../base/json/json.ts';
import { formatDuration } from '../base/text/words.ts';
import { isJsonRpc } from '../protocol/message.ts';
import type { Connection, Ending } from './connection.ts';
import { eventQueue } from './stdio/stdio.ts';
import type { InProcessTarget, SdkServer } from './target.ts';
import { deferred, settlesWithin } from './waiting.ts';

/** How long a server in this process gets to be made, and then to connect. */
const START_LIMIT_MS = 30_000;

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

/**
 * A transport that can be started again after it has closed, as a client does to reconnect. It begins as `first`, and
 * takes each later connection from `reopen`.
 */
export function reconnecting(first: SdkTransport, reopen: () => Promise<SdkTransport>): SdkTransport {
  let current = first;
  let state: 'new' | 'started' | 'closed' = 'new';
  const follow = (next: SdkTransport): void => {
    current = next;
    next.onmessage = (message) => transport.onmessage?.(message);
    next.onerror = (error) => transport.onerror?.(error);
    next.onclose = () => {
      // One that closes before its start has lost its server, which a reconnection would hide.
      if (state === 'started') state = 'closed';
      const { onclose } = transport;
      // An SDK client calls the handlers that it finds before its own, and would then handle each message twice.
      Object.assign(transport, { onmessage: undefined, onerror: undefined, onclose: undefined });
      onclose?.();
    };
  };
  const transport: SdkTransport = {
    async start() {
      const isOver = state === 'closed';
      state = 'started';
      if (isOver) follow(await reopen());
      await current.start();
    },
    send: (message) => current.send(message),
    close: () => current.close(),
  };
  follow(first);
  return transport;
}

/** Without a limit, a server that never comes would hold up its caller, and the closing of a recorder, for ever. */
async function inTime<Value>(work: Value | Promise<Value>, what: string): Promise<Value> {
  const result = Promise.resolve(work);
  if (await settlesWithin(result, START_LIMIT_MS)) return result;
  throw new McprecError(`${what} did not finish within ${formatDuration(START_LIMIT_MS)}`, { code: 'unreachable' });
}

/** Connects to an SDK server in this process. */
export async function connectInProcess(target: InProcessTarget): Promise<Connection> {
  const { transport, connection } = transportPair();
  const isFactory = typeof target === 'function';
  const server: SdkServer = isFactory ? await inTime(target(), 'the function that makes the server') : target;
  try {
    await inTime(server.connect(transport as never), 'its `connect`');
  } catch (cause) {
    const mayBeInUse = !isFactory && !(cause instanceof McprecError);
    throw new McprecError(`cannot connect to the server: ${reasonOf(cause)}`, {
      code: 'unreachable',
      hint: mayBeInUse
        ? 'A server object takes one client at a time. Give a function that makes a new one.'
        : undefined,
      cause,
    });
  }
  return connection;
}
