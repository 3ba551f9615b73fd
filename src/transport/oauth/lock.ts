import { createHash, randomUUID } from 'node:crypto';
import { readdirSync, readlinkSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isRunning } from '../../base/files/is-running.ts';
import { cannotStore, makeStoreFolder } from './store.ts';

/** Longer than a holder can take, since its one request has a time limit. */
const ABANDONED_MS = 30_000;
const MAX_PAUSE_MS = 60;

/** Names the set of processes whose ids mean the same as ours. Containers can share a folder, and even a host name. */
function processSpace(): string {
  let namespace = '';
  try {
    namespace = readlinkSync('/proc/self/ns/pid');
  } catch {
    // Only Linux has namespaces.
  }
  return createHash('sha256').update(`${hostname()} ${namespace}`).digest('hex').slice(0, 12);
}

/** `now` is by the folder's clock, which on a network drive need not be ours. */
function isAbandoned(claim: string, ownSpace: string, now: number): boolean {
  const [space, pid] = claim.split('.').slice(-3);
  if (space === ownSpace && !isRunning(Number(pid))) return true;
  const madeAt = statSync(claim, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return Math.abs(now - madeAt) > ABANDONED_MS;
}

/** Stakes `claim`, and withdraws it if another process has one too. */
function tryToTake(file: string, claim: string, space: string): boolean {
  const folder = dirname(file);
  writeFileSync(claim, '', { mode: 0o600 });
  const rivals = readdirSync(folder)
    .filter((name) => name.startsWith(`${basename(file)}.lock.`) && name !== basename(claim))
    .map((name) => join(folder, name));
  const now = statSync(claim).mtimeMs;
  const abandoned = rivals.filter((rival) => isAbandoned(rival, space, now));
  for (const rival of abandoned) rmSync(rival, { force: true });
  if (abandoned.length === rivals.length) return true;
  rmSync(claim, { force: true });
  return false;
}

/**
 * Runs `work` while no other process works on `file`. Each attempt has a claim file with a name of its own. With one
 * name for all, two processes that found a dead holder's lock could each remove it, the second taking the first's.
 */
export async function withLock<Result>(file: string, work: () => Result | Promise<Result>): Promise<Result> {
  makeStoreFolder(file);
  const space = processSpace();
  for (;;) {
    const claim = `${file}.lock.${space}.${process.pid}.${randomUUID()}`;
    let isTaken: boolean;
    try {
      isTaken = tryToTake(file, claim, space);
    } catch (cause) {
      throw cannotStore(dirname(file), cause);
    }
    try {
      if (isTaken) return await work();
    } finally {
      rmSync(claim, { force: true });
    }
    // At random, so that two who withdrew together don't meet again.
    await sleep(Math.random() * MAX_PAUSE_MS);
  }
}
