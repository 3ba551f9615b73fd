import { textAt } from '../../../base/json/json-text.ts';
import { clip } from '../../../base/text/printable.ts';
import { addressOf } from '../../../cassette/server-label.ts';
import type { SessionInfo } from '../../../cassette/tracker.ts';
import { openedAt } from '../../../cassette/tracker.ts';
import { serverName } from '../../calls/call.ts';
import type { FollowedCall } from '../delivery/follow.ts';
import { hasTime, keyOf } from '../delivery/keys.ts';
import type { CALLS, Row, SESSIONS } from './schema.ts';

const MAX_TEXT_LENGTH = 2000;
const MAX_PAYLOAD_BYTES = 1 << 20;

/** PostgreSQL holds no NUL in text, and no database holds half of a surrogate pair. */
function text(value: string | null | undefined): string | null {
  return typeof value === 'string' ? clip(value, MAX_TEXT_LENGTH).replace(/[\0\p{Cs}]/gu, '\ufffd') : null;
}

function integer(value: number | null | undefined): number | null {
  return Number.isSafeInteger(value) ? (value as number) : null;
}

function time(session: SessionInfo, at: number | undefined): string | null {
  return at !== undefined && hasTime(session, at) ? new Date(openedAt(session) + at).toISOString() : null;
}

/** Whole or not at all, so that what is stored is always JSON. */
function payload(message: { text: string } | undefined, key: string): string | null {
  const json = message && textAt(message.text, [key]);
  return json !== undefined && Buffer.byteLength(json) <= MAX_PAYLOAD_BYTES ? json : null;
}

function describeSession(session: SessionInfo): Row<typeof SESSIONS> {
  const { open, close, server, client } = session;
  return {
    id: keyOf(session),
    cassette_session: text(session.id),
    started_at: time(session, 0),
    ended_at: time(session, close?.at),
    transport: text(open?.transport),
    target: text(addressOf(open?.target)),
    server: text(serverName(session)),
    server_version: text(server?.version),
    client: text(client?.name),
    client_version: text(client?.version),
    protocol_version: text(session.protocolVersion),
    exit_code: integer(close?.code),
    exit_signal: text(close?.signal),
    error: text(close?.error),
  };
}

const described = new WeakMap<SessionInfo, { facts: unknown[]; row: Row<typeof SESSIONS> }>();

/** Every call needs its session's row, which is only made again when the tracker has learned something. */
export function sessionRow(session: SessionInfo): Row<typeof SESSIONS> {
  const facts = Object.values(session);
  const known = described.get(session);
  if (known && facts.every((fact, index) => fact === known.facts[index])) return known.row;
  const row = describeSession(session);
  described.set(session, { facts, row });
  return row;
}

export function callRow({ call, exchange, key }: FollowedCall): Row<typeof CALLS> {
  const { session, request, response } = exchange;
  return {
    id: key,
    session_id: sessionRow(session).id,
    started_at: time(session, request.at),
    latency_ms: call.latencyMs,
    sender: call.from,
    request_id: text(String(request.body.id)),
    method: text(call.method),
    name: text(call.name),
    status: call.status,
    error: text(call.error),
    error_code: integer(call.errorCode),
    request_bytes: call.requestBytes,
    response_bytes: call.responseBytes,
    params: payload(request, 'params'),
    result: payload(response, 'result'),
  };
}
