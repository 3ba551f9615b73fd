import { stringField } from '../../../base/json/json.ts';
import { textAt } from '../../../base/json/json-text.ts';
import { clip } from '../../../base/text/printable.ts';
import type { SessionInfo } from '../../../cassette/tracker.ts';
import { openedAt } from '../../../cassette/tracker.ts';
import { META } from '../../../protocol/era.ts';
import { CALL_TOOL, GET_PROMPT, LISTEN, READ_RESOURCE, SUBSCRIBE, UNSUBSCRIBE } from '../../../protocol/methods.ts';
import type { FollowedCall } from '../delivery/follow.ts';
import { digest } from '../delivery/keys.ts';
import type { Settings } from './settings.ts';
import { type Caller, callerOf, isSampled } from './trace-context.ts';

type Attributes = Record<string, string | number | undefined>;
/** Seconds and nanoseconds since 1970. */
type HrTime = [number, number];

/** One call, as OpenTelemetry's semantic conventions for MCP describe a client span. */
export interface TraceSpan {
  name: string;
  traceId: string;
  spanId: string;
  caller: Caller | undefined;
  start: HrTime;
  end: HrTime;
  attributes: Attributes;
  /** Set for a call that failed. */
  error: { message: string | undefined } | undefined;
}

export interface SpanOptions extends Pick<Settings, 'sampler' | 'valueLength'> {
  payloads: boolean;
}

const MAX_NAME_LENGTH = 256;
const RESOURCE_METHODS = new Set([READ_RESOURCE, SUBSCRIBE, UNSUBSCRIBE]);

/** The offset is kept apart from the epoch, since their sum in a double would lose its microseconds. */
function timeOf(session: SessionInfo, at: number): HrTime {
  const opened = openedAt(session);
  const micros = (opened % 1000) * 1000 + Math.round(at * 1000);
  const seconds = Math.floor(micros / 1e6);
  return [Math.floor(opened / 1000) + seconds, (micros - seconds * 1e6) * 1000];
}

function errorTypeOf({ call, exchange: { response, http } }: FollowedCall): string | undefined {
  if (call.status === 'ok') return undefined;
  if (call.status !== 'error') {
    // A subscription has no other way to end.
    if (call.method === LISTEN) return undefined;
    return call.status === 'cancelled' ? 'cancelled' : 'unanswered';
  }
  if (!response) return String(http?.status);
  if (call.errorCode !== null) return String(call.errorCode);
  return response.body.error ? '_OTHER' : 'tool_error';
}

function networkOf({ open }: SessionInfo): Attributes {
  if (open?.transport === 'stdio') return { 'network.transport': 'pipe' };
  const address = open?.target?.url;
  if (address === undefined) return {};
  const url = URL.canParse(address) ? new URL(address) : undefined;
  return {
    'network.transport': 'tcp',
    'network.protocol.name': 'http',
    'server.address': url?.hostname.replace(/^\[|\]$/g, ''),
    'server.port': url && (Number(url.port) || (url.protocol === 'https:' ? 443 : 80)),
  };
}

function subjectOf({ call, exchange: { request, response } }: FollowedCall, payloads: boolean): Attributes {
  const name = call.name ?? undefined;
  if (call.method === GET_PROMPT) return { 'gen_ai.prompt.name': name };
  if (RESOURCE_METHODS.has(call.method)) return { 'mcp.resource.uri': name };
  if (call.method !== CALL_TOOL) return {};
  const tool = { 'gen_ai.operation.name': 'execute_tool', 'gen_ai.tool.name': name };
  if (!payloads) return tool;
  return {
    ...tool,
    'gen_ai.tool.call.arguments': textAt(request.text, ['params', 'arguments']),
    'gen_ai.tool.call.result': response && call.status === 'ok' ? textAt(response.text, ['result']) : undefined,
  };
}

/** The span for a call, unless sampling leaves it out. Its ids come from the call's key, so they never change. */
export function spanOf(followed: FollowedCall, options: SpanOptions): TraceSpan | undefined {
  const { call, exchange, key, endAt } = followed;
  const { session, request } = exchange;
  const caller = callerOf(request.body);
  const traceId = caller?.traceId ?? digest(key);
  if (!isSampled(options.sampler, traceId, caller)) return undefined;
  const errorType = errorTypeOf(followed);
  const attributes: Attributes = {
    'mcp.method.name': call.method,
    'mcp.protocol.version': stringField(request.body.params, '_meta', META.protocolVersion) ?? session.protocolVersion,
    'mcp.session.id': session.era === 'modern' ? undefined : session.id,
    'jsonrpc.request.id': String(request.body.id),
    ...subjectOf(followed, options.payloads),
    'error.type': errorType,
    'rpc.response.status_code': call.errorCode?.toString(),
    ...networkOf(session),
    'mcprec.session': session.id,
    'mcprec.server': call.server,
    'mcprec.from': call.from,
  };
  const target = attributes['gen_ai.tool.name'] ?? attributes['gen_ai.prompt.name'];
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'string') attributes[name] = clip(value, options.valueLength);
  }
  // The text of an `isError` result is the tool's output, and so a payload.
  const message = errorType === 'tool_error' && !options.payloads ? undefined : (call.error ?? undefined);
  return {
    name: clip(target ? `${call.method} ${target}` : call.method, MAX_NAME_LENGTH),
    traceId,
    spanId: key.slice(-16),
    caller,
    start: timeOf(session, request.at),
    end: timeOf(session, endAt),
    attributes,
    error: errorType === undefined ? undefined : { message },
  };
}
