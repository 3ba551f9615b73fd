import { field, isObject, type Json, type JsonObject, stringField } from '../base/json/json.ts';
import { INVALID_PARAMS, type Notification } from './message.ts';
import {
  DISCOVER,
  INITIALIZE,
  isOpening,
  LIST_PROMPTS,
  LIST_RESOURCES,
  LIST_TEMPLATES,
  LIST_TOOLS,
} from './methods.ts';

/** In the legacy era a connection opens with a handshake. In the modern one each request carries an envelope. */
export type Era = 'legacy' | 'modern';

/** The protocol's own `_meta` keys. */
export const META = {
  protocolVersion: 'io.modelcontextprotocol/protocolVersion',
  clientInfo: 'io.modelcontextprotocol/clientInfo',
  clientCapabilities: 'io.modelcontextprotocol/clientCapabilities',
  logLevel: 'io.modelcontextprotocol/logLevel',
  serverInfo: 'io.modelcontextprotocol/serverInfo',
  subscriptionId: 'io.modelcontextprotocol/subscriptionId',
  relatedTask: 'io.modelcontextprotocol/related-task',
} as const;

/** The `_meta` keys in which a modern request says what a handshake used to. */
export const ENVELOPE_KEYS = [META.protocolVersion, META.clientInfo, META.clientCapabilities, META.logLevel] as const;

/** The errors that the modern era adds. */
export const HEADER_MISMATCH = -32020;
export const MISSING_CAPABILITY = -32021;
export const UNSUPPORTED_VERSION = -32022;
/** The error for a missing resource in each era. The modern one forbids the legacy code. */
export const RESOURCE_NOT_FOUND: Record<Era, number> = { legacy: -32002, modern: INVALID_PARAMS };

/** The paged listings: the method, the result's key for its items, and what identifies an item. */
export const LISTINGS = [
  { method: LIST_TOOLS, key: 'tools', by: 'name', capability: 'tools' },
  { method: LIST_PROMPTS, key: 'prompts', by: 'name', capability: 'prompts' },
  { method: LIST_RESOURCES, key: 'resources', by: 'uri', capability: 'resources' },
  { method: LIST_TEMPLATES, key: 'resourceTemplates', by: 'uriTemplate', capability: 'resources' },
] as const;
export const [TOOLS, PROMPTS, RESOURCES, TEMPLATES] = LISTINGS;

export type Listing = (typeof LISTINGS)[number];

/** The request that opens a conversation in each era. */
export const OPENING: Record<Era, string> = { legacy: INITIALIZE, modern: DISCOVER };

export function otherEra(era: Era): Era {
  return era === 'legacy' ? 'modern' : 'legacy';
}

/** The version in a modern request's envelope. */
export function envelopeVersion({ params }: JsonObject): string | undefined {
  return stringField(params, '_meta', META.protocolVersion);
}

/** Whether a server may log while it works on a request. In the modern era, the request has to ask for that. */
export function takesLogs(request: Notification): boolean {
  return eraOf(request) === 'legacy' || field(request.params, '_meta', META.logLevel) !== undefined;
}

export function eraOf({ params }: Notification): Era {
  return field(params, '_meta', META.protocolVersion) === undefined ? 'legacy' : 'modern';
}

/** How a client or a server introduced itself. */
export interface Peer {
  name: string | undefined;
  version: string | undefined;
  capabilities: JsonObject;
}

function peer(info: Json | undefined, capabilities: Json | undefined): Peer {
  return {
    name: stringField(info, 'name'),
    version: stringField(info, 'version'),
    capabilities: isObject(capabilities) ? capabilities : {},
  };
}

/** The client, from an `initialize` request or a modern envelope. */
export function clientOf(request: Notification): Peer | undefined {
  const { method, params } = request;
  if (method === INITIALIZE) return peer(field(params, 'clientInfo'), field(params, 'capabilities'));
  if (eraOf(request) === 'legacy') return undefined;
  return peer(field(params, '_meta', META.clientInfo), field(params, '_meta', META.clientCapabilities));
}

/** The server, from its result for `method`. Only `initialize` and `server/discover` give capabilities. */
export function serverOf(method: string, result: Json | undefined): Peer | undefined {
  const opening = isOpening(method);
  const info = field(result, '_meta', META.serverInfo) ?? (opening ? field(result, 'serverInfo') : undefined);
  if (result === undefined || (!opening && info === undefined)) return undefined;
  return peer(info, opening ? field(result, 'capabilities') : undefined);
}
