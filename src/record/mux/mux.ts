import type { Warn } from '../../base/error.ts';
import { field, stringField } from '../../base/json/json.ts';
import { clientOf, DISCOVER, type Era, eraOf, LATEST_VERSION, META, UNSUPPORTED_VERSION } from '../../protocol/era.ts';
import { METHOD_NOT_FOUND, type Request } from '../../protocol/message.ts';
import type { Connection } from '../../transport/connection.ts';
import { pacedBy } from '../../transport/paced-by.ts';
import type { Hello } from './channel.ts';
import { Front } from './front.ts';
import { Hub } from './hub.ts';
import type { MuxServer } from './member.ts';
import { failure, type RequestMessage, type ResponseMessage, success } from './message-text.ts';
import { DEFAULT_WAIT_MS } from './options.ts';

export interface MuxSettings {
  /** How long the client's opening, and each listing, waits for a slow server. */
  waitMs?: number;
  /** Refuses `server/discover`, so that a client that can falls back to the handshake. */
  legacyOnly?: boolean;
  /** Stops the servers without waiting for replies that are owed. */
  stop?: Promise<unknown>;
  warn: Warn;
}

function helloOf(request: Request, era: Era): Hello {
  const { params } = request;
  const wanted = stringField(params, 'protocolVersion');
  return {
    era,
    version: era === 'legacy' && wanted && wanted < LATEST_VERSION.legacy ? wanted : LATEST_VERSION[era],
    capabilities: clientOf(request)?.capabilities ?? {},
    clientInfo: field(params, 'clientInfo') ?? field(params, '_meta', META.clientInfo),
  };
}

/** Serves `client` as one MCP server made of `servers`. Resolves when the client has left and they have stopped. */
export async function mux(client: Connection, servers: MuxServer[], options: MuxSettings): Promise<void> {
  const { waitMs = DEFAULT_WAIT_MS, legacyOnly = false, stop = new Promise(() => {}), warn } = options;
  const paced = servers.map((server) => ({ ...server, connect: async () => pacedBy(client, await server.connect()) }));
  const closing: Promise<void>[] = [];
  let hub: Hub | undefined;
  const closeHub = (): void => {
    if (hub) closing.push(hub.close());
    hub = undefined;
  };

  const answer = async (request: RequestMessage, signal: AbortSignal): Promise<ResponseMessage> => {
    const { method, params } = request.body;
    const era = method === DISCOVER ? 'modern' : method === 'initialize' ? 'legacy' : eraOf(request.body);
    if (era === 'modern' && legacyOnly) return failure(METHOD_NOT_FOUND, 'this mux is set to open with initialize');
    const requested = stringField(params, '_meta', META.protocolVersion) ?? LATEST_VERSION.modern;
    if (era === 'modern' && requested !== LATEST_VERSION.modern) {
      const data = { supported: [LATEST_VERSION.modern], requested };
      return failure(UNSUPPORTED_VERSION, `mcprec mux does not speak ${requested}`, data);
    }
    if (method === 'ping' && era === 'legacy') return success('{}');
    if (method === 'initialize') closeHub();
    // Servers start only now, because what they offer depends on what the client can do.
    hub ??= new Hub(helloOf(request.body, era), front, { servers: paced, waitMs, warn, ended: client.ended });
    return hub.answer(request, signal);
  };

  const front: Front = new Front(client, { answer, hear: (notification) => hub?.broadcast(notification) });
  await Promise.race([front.finished(), stop]);
  await client.close();
  closeHub();
  await Promise.all(closing);
}
