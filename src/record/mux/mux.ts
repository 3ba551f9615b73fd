import type { Warn } from '../../base/error.ts';
import { field, stringField } from '../../base/json/json.ts';
import { clientOf, type Era, envelopeVersion, eraOf, META, UNSUPPORTED_VERSION } from '../../protocol/era.ts';
import { METHOD_NOT_FOUND, type Request, type RequestMessage, type ResponseMessage } from '../../protocol/message.ts';
import { failure, success } from '../../protocol/message-text.ts';
import { DISCOVER, INITIALIZE, PING } from '../../protocol/methods.ts';
import { agreedVersion, preferredVersion, versionsOf } from '../../protocol/revisions.ts';
import type { Connection } from '../../transport/connection.ts';
import { pacedBy } from '../../transport/paced-by.ts';
import type { Hello } from './channel.ts';
import { Front } from './front.ts';
import { Hub } from './hub.ts';
import type { MuxServer } from './life.ts';
import type { MemberTiming } from './member.ts';
import { DEFAULT_WAIT_MS } from './options.ts';

export interface MuxSettings extends Pick<MemberTiming, 'pause'> {
  /** How long the client's opening, each listing, and a call to a server that is being restarted may wait. */
  waitMs?: number;
  /** Refuses `server/discover`, so that a client that can falls back to the handshake. */
  legacyOnly?: boolean;
  /** Stops the servers without waiting for replies that are owed. */
  stop?: Promise<unknown>;
  warn: Warn;
}

/** A probe may come without an envelope, and so without a version. */
function requestedVersion(request: Request): string {
  return envelopeVersion(request) ?? preferredVersion('modern');
}

function eraOfRequest(request: Request): Era {
  if (request.method === DISCOVER) return 'modern';
  return request.method === INITIALIZE ? 'legacy' : eraOf(request);
}

function helloOf(request: Request, era: Era): Hello {
  const { params } = request;
  const version = era === 'legacy' ? agreedVersion(stringField(params, 'protocolVersion')) : requestedVersion(request);
  return {
    era,
    version,
    capabilities: clientOf(request)?.capabilities ?? {},
    clientInfo: field(params, 'clientInfo') ?? field(params, '_meta', META.clientInfo),
  };
}

/** Serves `client` as one MCP server made of `servers`. Resolves when the client has left and they have stopped. */
export async function mux(client: Connection, servers: MuxServer[], options: MuxSettings): Promise<void> {
  const { waitMs = DEFAULT_WAIT_MS, legacyOnly = false, stop = new Promise(() => {}), warn, pause } = options;
  const paced = servers.map((server) => ({ ...server, connect: async () => pacedBy(client, await server.connect()) }));
  const closing: Promise<void>[] = [];
  let hub: Hub | undefined;
  const closeHub = (): void => {
    if (hub) closing.push(hub.close());
    hub = undefined;
  };

  const answer = async (request: RequestMessage, signal: AbortSignal): Promise<ResponseMessage> => {
    const { method } = request.body;
    const era = eraOfRequest(request.body);
    if (era === 'modern' && legacyOnly) return failure(METHOD_NOT_FOUND, 'this mux is set to open with initialize');
    const requested = requestedVersion(request.body);
    const supported = versionsOf('modern');
    if (era === 'modern' && !supported.includes(requested)) {
      return failure(UNSUPPORTED_VERSION, `this mux does not speak ${requested}`, { supported, requested });
    }
    if (method === PING && era === 'legacy') return success('{}');
    if (method === INITIALIZE) closeHub();
    // Servers start only now, because what they offer depends on what the client can do.
    hub ??= new Hub(helloOf(request.body, era), front, { servers: paced, waitMs, pause, warn, ended: client.ended });
    return hub.answer(request, signal);
  };

  const front: Front = new Front(client, { answer, hear: (notification) => hub?.broadcast(notification) });
  await Promise.race([front.finished(), stop]);
  await client.close();
  closeHub();
  await Promise.all(closing);
}
