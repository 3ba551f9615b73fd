import type { Stats } from 'node:fs';
import { lstat, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { EXTENSION } from '../../cassette/entry.ts';

export interface StockedFile {
  file: string;
  stats: Stats;
}

/** The regular files under `path` that are named like cassettes. No link is followed, and none is listed. */
export async function takeStock(path: string): Promise<StockedFile[]> {
  // What has gone meanwhile, or can't be read, can't be pruned either.
  const stats = await lstat(path).catch(() => undefined);
  if (stats?.isFile()) return path.endsWith(EXTENSION) ? [{ file: path, stats }] : [];
  const names = stats?.isDirectory() ? await readdir(path).catch(() => []) : [];
  const found: StockedFile[][] = [];
  // One at a time, since a recorder's traffic shares this process.
  for (const name of names) found.push(await takeStock(join(path, name)));
  return found.flat();
}

export const totalBytes = (stock: readonly StockedFile[]): number =>
  stock.reduce((sum, { stats }) => sum + stats.size, 0);
