import type { SQL } from 'drizzle-orm';
import type { StoreAddress } from '../delivery/exporter.ts';
import type { Database } from './drivers.ts';
import type { ColumnType, Row, Table } from './schema.ts';

type SqlDialect = StoreAddress['driver'];

const TYPES: Record<SqlDialect, Record<ColumnType, string>> = {
  sqlite: { key: 'text', text: 'text', payload: 'text', integer: 'integer', real: 'real', time: 'text' },
  postgres: {
    key: 'text',
    text: 'text',
    payload: 'text',
    integer: 'bigint',
    real: 'double precision',
    time: 'timestamptz',
  },
  mysql: {
    key: 'char(32)',
    text: 'text',
    payload: 'mediumtext',
    integer: 'bigint',
    real: 'double',
    time: 'datetime(3)',
  },
};

/** The statements that make a table, any of which may be run again. */
export function createTable(dialect: SqlDialect, { name, columns, indexes }: Table): string[] {
  const definitions = Object.entries(columns).map(
    ([column, type], position) => `${column} ${TYPES[dialect][type]}${position === 0 ? ' not null primary key' : ''}`,
  );
  if (dialect === 'mysql') {
    const parts = [...definitions, ...indexes.map((column) => `index (${column})`)];
    return [`create table if not exists ${name} (${parts.join(', ')}) character set utf8mb4 collate utf8mb4_bin`];
  }
  return [
    `create table if not exists ${name} (${definitions.join(', ')})`,
    ...indexes.map((column) => `create index if not exists ${name}_${column} on ${name} (${column})`),
  ];
}

/** What becomes of a row that is already there. In a merge, a null never replaces a value. */
export type OnConflict = 'keep' | 'merge';

function conflictClause(dialect: SqlDialect, { name, columns }: Table, onConflict: OnConflict): string {
  const [key, ...others] = Object.keys(columns);
  const offered = (column: string): string => (dialect === 'mysql' ? `values(${column})` : `excluded.${column}`);
  const merge = others.map((column) => `${column} = coalesce(${offered(column)}, ${name}.${column})`).join(', ');
  if (dialect === 'mysql') return `on duplicate key update ${onConflict === 'merge' ? merge : `${key} = ${key}`}`;
  return `on conflict (${key}) do ${onConflict === 'merge' ? `update set ${merge}` : 'nothing'}`;
}

/** One statement that inserts rows whose keys all differ. */
export function insertRows(
  sql: Database['sql'],
  dialect: SqlDialect,
  table: Table,
  rows: readonly Row[],
  onConflict: OnConflict,
): SQL {
  const columns = Object.entries(table.columns);
  const comma = sql.raw(', ');
  const chunks = [sql.raw(`insert into ${table.name} (${Object.keys(table.columns).join(', ')}) values `)];
  for (const row of rows) {
    const values = columns.map(([column, type]) => {
      const value = row[column] ?? null;
      // MySQL's datetime has no zone, and takes none.
      return dialect === 'mysql' && type === 'time' && value ? String(value).slice(0, -1) : value;
    });
    chunks.push(...(chunks.length > 1 ? [comma] : []), sql`${values}`);
  }
  return sql.join([...chunks, sql.raw(` ${conflictClause(dialect, table, onConflict)}`)]);
}
