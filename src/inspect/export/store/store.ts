import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, McprecError, reasonOf } from '../../../base/error.ts';
import type { Receipt, Receiver, StoreAddress } from '../delivery/exporter.ts';
import { type Database, openDatabase } from './drivers.ts';
import { CALLS, type Row, SCHEMA_VERSION, SESSIONS, type StoreItem, type Table, VERSIONS } from './schema.ts';
import { createTable, insertRows, type OnConflict } from './statements.ts';

const CONTENTION_TIMEOUT_MS = 20_000;
/** Another writer was in the way: a lock, a deadlock, or in PostgreSQL a race to create one table. */
const CONTENTION = /^(SQLITE_(BUSY|LOCKED).*|ER_LOCK_WAIT_TIMEOUT|40001|40P01|23505|42P07|42710)$/;
const NO_SUCH_TABLE = /^(42S02|42P01|SQLITE_ERROR)$/;
/** The rows themselves are at fault, so they would hold up every later batch for good. */
const BAD_ROWS = /^(SQLITE_(CONSTRAINT|TOOBIG).*|ER_(NET_PACKET_TOO_LARGE|CHECK_CONSTRAINT_VIOLATED)|2[23]\w{3})$/;

/** Drizzle wraps the driver's error in one that quotes the statement with all its values. */
function driverError(error: unknown): unknown {
  return error instanceof Error && 'query' in error && error.cause ? error.cause : error;
}

/** Codes are the driver's own or SQLSTATEs, which MySQL's driver keeps apart. */
function hasCode(error: unknown, codes: RegExp): boolean {
  const cause = driverError(error);
  const state = cause instanceof Error && 'sqlState' in cause ? cause.sqlState : undefined;
  return codes.test(codeOf(cause) ?? '') || codes.test(String(state));
}

async function storedVersion({ sql, rows }: Database): Promise<number> {
  try {
    const [row] = await rows(sql.raw(`select max(version) as version from ${VERSIONS.name}`));
    return Number(row?.version ?? 0);
  } catch (error) {
    if (hasCode(error, NO_SUCH_TABLE)) return 0;
    throw error;
  }
}

/** One row for each key, merged as the database would. They are sorted, so that writers take locks in one order. */
function distinct(rows: readonly Row[]): Row[] {
  const byKey = new Map<string, Row>();
  for (const row of rows) {
    const earlier = byKey.get(String(row.id));
    if (!earlier) byKey.set(String(row.id), { ...row });
    else for (const column in row) earlier[column] = row[column] ?? earlier[column] ?? null;
  }
  return [...byKey.keys()].sort().map((key) => byKey.get(key) as Row);
}

/** Every statement can be repeated, so a batch needs no transaction: one that failed halfway is sent again. */
class Store implements Receiver<StoreItem> {
  readonly #address: StoreAddress;
  #connection: Database | undefined;

  constructor(address: StoreAddress) {
    this.#address = address;
  }

  async send(items: StoreItem[]): Promise<Receipt> {
    const deadline = performance.now() + CONTENTION_TIMEOUT_MS;
    for (;;) {
      const mayBeStale = this.#connection !== undefined;
      try {
        await this.#write(this.#connection ?? (await this.#open()), items);
        return { refused: 0 };
      } catch (error) {
        // After a failure SQLite's driver leaves the statement open, and would commit nothing more.
        await this.close();
        if (hasCode(error, CONTENTION) && performance.now() < deadline) await sleep(10 + Math.random() * 50);
        else if (hasCode(error, BAD_ROWS)) return { refused: items.length, reason: reasonOf(driverError(error)) };
        else if (!mayBeStale) throw driverError(error);
      }
    }
  }

  async close(): Promise<void> {
    const connection = this.#connection;
    this.#connection = undefined;
    await connection?.close().catch(() => {});
  }

  /** Tables are only made if they are missing, so a recorder's account needs no right to create them. */
  async #open(): Promise<Database> {
    const connection = await openDatabase(this.#address);
    this.#connection = connection;
    const version = await storedVersion(connection);
    if (version > SCHEMA_VERSION) {
      throw new McprecError(
        `its tables have schema version ${version}, and this mcprec writes version ${SCHEMA_VERSION}`,
        {
          code: 'bad-file',
          hint: 'Upgrade mcprec to write to it.',
        },
      );
    }
    if (version === 0) {
      const statements = [SESSIONS, CALLS, VERSIONS].flatMap((table) => createTable(this.#address.driver, table));
      for (const statement of statements) await connection.run(connection.sql.raw(statement));
      await this.#insert(connection, VERSIONS, [{ version: SCHEMA_VERSION }], 'keep');
    }
    return connection;
  }

  /** A pending call replaces nothing, so loading an earlier copy of a cassette undoes nothing. */
  async #write(connection: Database, items: StoreItem[]): Promise<void> {
    const calls = items.flatMap(({ call }) => call ?? []);
    const pending = calls.filter(({ status }) => status === 'pending');
    const settled = calls.filter(({ status }) => status !== 'pending');
    await this.#insert(connection, SESSIONS, distinct(items.map(({ session }) => session)), 'merge');
    await this.#insert(connection, CALLS, distinct(settled), 'merge');
    await this.#insert(connection, CALLS, distinct(pending), 'keep');
  }

  async #insert({ sql, run }: Database, table: Table, rows: Row[], onConflict: OnConflict): Promise<void> {
    if (rows.length > 0) await run(insertRows(sql, this.#address.driver, table, rows, onConflict));
  }
}

/** A SQL database, which connects when it is first sent to and again after any failure. */
export function openStore(address: StoreAddress): Receiver<StoreItem> {
  return new Store(address);
}
