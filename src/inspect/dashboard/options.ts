import type { MachineOptions } from '../../cassette/machine/options.ts';
import type { ReadOptions } from '../../cassette/parser.ts';
import type { Config } from '../../config/load.ts';
import type { RedactOptions } from '../../redact/redactor.ts';
import type { Target } from '../../transport/target.ts';

export interface DashboardSettings extends ReadOptions, MachineOptions, Partial<Pick<Config, 'alerts' | 'drift'>> {
  /** Cassettes, folders and globs. They need not exist yet. */
  paths: readonly string[];
  /** 0 picks a free one. By default 7357, or a free one if that is taken. */
  port?: number;
  /** By default `MCPREC_TOKEN`, or else a random one. */
  token?: string;
  /** The server that the page can send calls to. */
  target?: Target;
  /** The cassette that `POST /api/ingest` writes to. Without one, the route is off. */
  ingest?: string;
  /** For what is ingested, and for what `target` answers. */
  redact?: RedactOptions | false;
}
