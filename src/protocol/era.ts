import { field, isObject, type Json, type JsonObject, stringField } from '../base/json/json.ts';
import type { Notification } from './message.ts';

/** Through 2025-11-25 a connection opens with a handshake. From 2026-07-28 each request carries an envelope. */
export type Era = 'legacy' | 'modern';

export const LATEST_VERSION: Record<Era, string> = { legacy: '2025-11-25', modern: '2026-07-28' };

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

export const DISCOVER = 'server/discover';
export const LISTEN = 'subscriptions/listen';

/** The errors that 2026-07-28 adds. */
export const HEADER_MISMATCH = -32020;
export const MISSING_CAPABILITY = -32021;
export const UNSUPPORTED_VERSION = -32022;
/** The error for a missing resource until 2026-07-28, which forbids it. */
export const LEGACY_RESOURCE_NOT_FOUND = -32002;

/** The paged listings: the method, the result's key for its items, and what identifies an item. */
export const LISTINGS = [
  { method: 'tools/list', key: 'tools', by: 'name', capability: 'tools' },
  { method: 'prompts/list', key: 'prompts', by: 'name', capability: 'prompts' },
  { method: 'resources/list', key: 'resources', by: 'uri', capability: 'resources' },
  { method: 'resources/templates/list', key: 'resourceTemplates', by: 'uriTemplate', capability: 'resources' },
] as const;
export const [TOOLS, PROMPTS, RESOURCES, TEMPLATES] = LISTINGS;

export type Listing = (typeof LISTINGS)[number];

export function eraOfVersion(version: string): Era {
  return version >= LATEST_VERSION.modern ? 'modern' : 'legacy';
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
  if (method === 'initialize') return peer(field(params, 'clientInfo'), field(params, 'capabilities'));
  if (eraOf(request) === 'legacy') return undefined;
  return peer(field(params, '_meta', META.clientInfo), field(params, '_meta', META.clientCapabilities));
}

/** The server, from its result for `method`. Only `initialize` and `server/discover` give capabilities. */
export function serverOf(method: string, result: Json | undefined): Peer | undefined {
  const opening = method === 'initialize' || method === DISCOVER;
  const info = field(result, '_meta', META.serverInfo) ?? (opening ? field(result, 'serverInfo') : undefined);
  if (result === undefined || (!opening && info === undefined)) return undefined;
  return peer(info, opening ? field(result, 'capabilities') : undefined);
}
