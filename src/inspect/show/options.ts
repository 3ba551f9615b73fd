import { toggle } from '../../config/options/kinds.ts';
import type { OptionTable } from '../../config/options/table.ts';
import { READ_CALLS_OPTIONS, type ReadCallsOptions } from '../calls/options.ts';

export interface ShowOptions extends ReadCallsOptions {
  verbose?: boolean;
  follow?: boolean;
}

export const SHOW_OPTIONS: OptionTable<ShowOptions> = {
  verbose: toggle({ short: 'v', help: 'Add each payload' }),
  follow: toggle({ short: 'f', help: 'Keep printing what is recorded, until Ctrl+C' }),
  ...READ_CALLS_OPTIONS,
};
