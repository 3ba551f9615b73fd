/** Raised only by a change that would break an older writer. docs/stores.md describes every column. */
export const SCHEMA_VERSION = 1;

interface ColumnValues {
  key: string;
  text: string;
  /** JSON as text: the databases' own JSON types reorder keys or refuse `\u0000`. */
  payload: string;
  integer: number;
  real: number;
  /** ISO 8601, in UTC. */
  time: string;
}

export type ColumnType = keyof ColumnValues;

export interface Table {
  name: string;
  /** The first is the primary key. */
  columns: Record<string, ColumnType>;
  indexes: readonly string[];
}

export type Row<Of extends Table = Table> = {
  [Name in keyof Of['columns']]: ColumnValues[Of['columns'][Name]] | null;
};

export const VERSIONS = {
  name: 'mcprec_schema',
  columns: { version: 'integer' },
  indexes: [],
} as const satisfies Table;

export const SESSIONS = {
  name: 'mcprec_sessions',
  columns: {
    id: 'key',
    cassette_session: 'text',
    started_at: 'time',
    ended_at: 'time',
    transport: 'text',
    target: 'text',
    server: 'text',
    server_version: 'text',
    client: 'text',
    client_version: 'text',
    protocol_version: 'text',
    exit_code: 'integer',
    exit_signal: 'text',
    error: 'text',
  },
  indexes: ['started_at'],
} as const satisfies Table;

export const CALLS = {
  name: 'mcprec_calls',
  columns: {
    id: 'key',
    session_id: 'key',
    started_at: 'time',
    latency_ms: 'real',
    sender: 'text',
    request_id: 'text',
    method: 'text',
    name: 'text',
    status: 'text',
    error: 'text',
    error_code: 'integer',
    request_bytes: 'integer',
    response_bytes: 'integer',
    params: 'payload',
    result: 'payload',
  },
  indexes: ['session_id', 'started_at'],
} as const satisfies Table;

/** A call travels with its session, so that no dropped item leaves a call without one. */
export interface StoreItem {
  session: Row<typeof SESSIONS>;
  call?: Row<typeof CALLS>;
}
