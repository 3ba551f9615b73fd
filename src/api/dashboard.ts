import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { dataFolder } from '../base/files/data-folder.ts';
import { EXTENSION } from '../cassette/entry.ts';
import type { MachineOptions } from '../cassette/machine/options.ts';
import type { ReadingOptions } from '../config/common-options.ts';
import type { Dashboard } from '../inspect/dashboard/dashboard.ts';
import type { Target } from '../transport/target.ts';
import { requireServer } from './arguments.ts';
import { type CommonOptions, defaultsFor } from './defaults.ts';

export interface DashboardOptions extends CommonOptions, MachineOptions, Pick<ReadingOptions, 'identity'> {
  /** 0 picks a free one. By default 7357, or a free one if that is taken. */
  port?: number;
  /** By default `MCPREC_TOKEN`, or else a random one. */
  token?: string;
  /** The server that the page can send calls to. */
  server?: Target;
  /** The cassette that `POST /api/ingest` writes to. By default `ingest.mcp.jsonl` in the first folder. */
  ingest?: string;
}

const isFolder = (path: string): boolean =>
  existsSync(path) ? statSync(path).isDirectory() : !/\.jsonl$|[*?[{]/.test(path);

/**
 * Serves the dashboard on loopback, following cassettes (files, folders or globs) as they are written. Given none, it
 * looks wherever `record` and `wrap` write by default.
 *
 * @example
 * const { url, close } = await dashboard('cassettes', { port: 0 });
 */
export async function dashboard(
  cassettes: string | readonly string[] = [],
  options: DashboardOptions = {},
): Promise<Dashboard> {
  const { port, token, identity, machineValues, mapPaths, server: target } = options;
  if (target !== undefined) requireServer(target);
  const [{ config, ...common }, { startDashboard }, { DEFAULT_FOLDER }] = await Promise.all([
    defaultsFor(options),
    import('../inspect/dashboard/dashboard.ts'),
    import('../record/destination.ts'),
  ]);
  const paths = cassettes.length > 0 ? [cassettes].flat() : [DEFAULT_FOLDER, join(dataFolder(), DEFAULT_FOLDER)];
  const ingest = options.ingest ?? join(paths.find(isFolder) ?? DEFAULT_FOLDER, `ingest${EXTENSION}`);
  const { alerts, drift } = config;
  return startDashboard({
    ...common,
    paths,
    port,
    token,
    identity,
    machineValues,
    mapPaths,
    target,
    ingest,
    alerts,
    drift,
  });
}
