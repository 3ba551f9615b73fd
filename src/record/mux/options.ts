import { choice, duration, text, texts } from '../../config/options/kinds.ts';
import type { OptionTable } from '../../config/options/table.ts';
import { RECORD_OPTIONS, RECORDING_OPTIONS, type RecordOptions } from '../options.ts';

export const DEFAULT_WAIT_MS = 5000;
const CLIENT_ERAS = ['auto', 'legacy'] as const;

export interface MuxOptions extends Omit<RecordOptions, 'overwrite'> {
  /** Which of the config's servers to serve. By default, all that are enabled. */
  servers?: string[];
  /** Where each server's cassette is made. The default is `cassettes`. */
  dir?: string;
  /** How long the client's opening, and each listing, waits for a slow server. The default is 5 s. */
  waitMs?: number;
  /** With `legacy`, a client has to open with a handshake. */
  clientEra?: (typeof CLIENT_ERAS)[number];
}

export const MUX_OPTIONS: OptionTable<MuxOptions> = {
  servers: { ...texts(), typedAs: 'SERVER…' },
  dir: text({ value: 'FOLDER', help: 'Make a cassette for each server in this folder (default cassettes)' }),
  waitMs: duration({ help: `Wait this long for a slow server, then go on (default ${DEFAULT_WAIT_MS / 1000}s)` }),
  clientEra: choice(CLIENT_ERAS, { value: 'ERA', help: 'With legacy, make the client open with a handshake' }),
  interceptors: RECORD_OPTIONS.interceptors,
  ...RECORDING_OPTIONS,
};
