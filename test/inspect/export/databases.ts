import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { openDatabase } from '../../../src/inspect/export/store/drivers.ts';
import { storeExporter } from '../../../src/inspect/export/store/exporter.ts';
import { tempFolder } from '../../support/cli.ts';

export const SERVERS = { postgres: process.env.MCPREC_TEST_POSTGRES, mysql: process.env.MCPREC_TEST_MYSQL };

/** Runs one statement on a connection of its own, and gives the rows of a select. */
export async function query(url, text) {
  const { sql, rows, run, close } = await openDatabase(storeExporter(url).address);
  try {
    return text.startsWith('select') ? [...(await rows(sql.raw(text)))] : await run(sql.raw(text));
  } finally {
    await close();
  }
}

/** The URL of a new, empty database, which is dropped when the test ends. */
export async function newDatabase(driver) {
  if (driver === 'sqlite') return `sqlite:${join(tempFolder(), 'a folder #1', 'calls.db')}`;
  const name = `mcprec_${randomBytes(6).toString('hex')}`;
  await query(SERVERS[driver], `create database ${name}`);
  onTestFinished(() => query(SERVERS[driver], `drop database ${name}${driver === 'postgres' ? ' with (force)' : ''}`));
  return Object.assign(new URL(SERVERS[driver]), { pathname: name }).href;
}

export async function countRows(url, table) {
  const [{ amount }] = await query(url, `select count(*) as amount from ${table}`);
  return Number(amount);
}
