import { closeSync, openSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { SQL } from 'drizzle-orm';
import { makeFolder } from '../../../base/files/data-folder.ts';
import { checkOutputFile, type OutputKind } from '../../../base/files/overwrite.ts';
import type { StoreAddress } from '../delivery/exporter.ts';
import { loadPeers } from '../delivery/peer.ts';

const CONNECT_TIMEOUT_MS = 10_000;
/** SQLite waits for a lock in native code, which no deadline can interrupt. Longer waits are made of retries. */
const BUSY_TIMEOUT_MS = 100;

/** One connection, through drizzle, which binds values as each database wants. */
export interface Database {
  sql: typeof import('drizzle-orm').sql;
  run(statement: SQL): Promise<unknown>;
  rows(query: SQL): Promise<Record<string, unknown>[]>;
  close(): Promise<void>;
}

const SQLITE_KIND: OutputKind = {
  name: 'a SQLite database',
  isOwn: ({ head }) => head.startsWith('SQLite format 3\0'),
};

async function connectSqlite(path: string): Promise<Database> {
  const [{ sql }, { drizzle }, { createClient }] = await loadPeers('drizzle-orm @libsql/client', () =>
    Promise.all([import('drizzle-orm/sql'), import('drizzle-orm/libsql/sqlite3'), import('@libsql/client/sqlite3')]),
  );
  checkOutputFile(path, SQLITE_KIND);
  makeFolder(dirname(path));
  // For a file that it can't open, the driver gives only a number.
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) closeSync(openSync(path, 'a'));
  const client = createClient({ url: pathToFileURL(path).href });
  const db = drizzle(client);
  await client.execute(`pragma busy_timeout = ${BUSY_TIMEOUT_MS}`);
  return {
    sql,
    run: async (statement) => db.run(statement),
    rows: async (query) => db.all(query),
    close: async () => client.close(),
  };
}

async function connectPostgres(url: string): Promise<Database> {
  const [{ sql }, { drizzle }, { default: postgres }] = await loadPeers('drizzle-orm postgres', () =>
    Promise.all([import('drizzle-orm/sql'), import('drizzle-orm/postgres-js'), import('postgres')]),
  );
  // Without prepared statements it also works through a pooler.
  const client = postgres(url, {
    max: 1,
    prepare: false,
    connect_timeout: CONNECT_TIMEOUT_MS / 1000,
    connection: { application_name: 'mcprec' },
    onnotice: () => {},
  });
  const db = drizzle(client);
  const rows: Database['rows'] = async (query) => db.execute(query);
  return { sql, run: rows, rows, close: () => client.end({ timeout: 1 }) };
}

async function connectMysql(uri: string): Promise<Database> {
  const [{ sql }, { drizzle }, { createConnection }] = await loadPeers('drizzle-orm mysql2', () =>
    Promise.all([import('drizzle-orm/sql'), import('drizzle-orm/mysql2'), import('mysql2/promise')]),
  );
  const password = new URL(uri).password ? undefined : process.env.MYSQL_PWD;
  const client = await createConnection({ uri, password, charset: 'utf8mb4', connectTimeout: CONNECT_TIMEOUT_MS });
  // A connection that is lost while idle fails its next statement, which is where that is handled.
  client.on('error', () => {});
  // The driver escapes values with backslashes, which is only safe in this encoding and without NO_BACKSLASH_ESCAPES.
  await client.query("set names utf8mb4, sql_mode = 'STRICT_ALL_TABLES', autocommit = 1");
  const db = drizzle(client);
  return {
    sql,
    run: async (statement) => db.execute(statement),
    rows: async (query) => (await db.execute(query))[0] as unknown as Record<string, unknown>[],
    close: () => client.end(),
  };
}

export function openDatabase({ driver, location }: StoreAddress): Promise<Database> {
  return { sqlite: connectSqlite, postgres: connectPostgres, mysql: connectMysql }[driver](location);
}
