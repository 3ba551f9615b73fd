import type { Warn } from '../../base/error.ts';
import type { WarningListener } from '../../base/warn-in.ts';
import { CONFIG_NAME } from '../load.ts';
import { CALLBACK, text } from '../options/kinds.ts';
import type { Flag, OptionTable } from '../options/table.ts';

export interface ConfigOption {
  /** The config that supplies the defaults, in place of `mcprec.config.json` in the working folder. */
  config?: string;
}

export const CONFIG_FLAG = {
  value: 'FILE',
  help: `Read this config, or a client's own, in place of ${CONFIG_NAME}`,
} as const satisfies Flag;

export const CONFIG_OPTION: OptionTable<ConfigOption> = { config: text(CONFIG_FLAG) };

export interface WarnOption {
  /** Hears of remarks that stop nothing. By default they are process warnings. */
  warn?: WarningListener;
}

export const WARN_OPTION: OptionTable<WarnOption> = { warn: CALLBACK };

/** A function's options as its feature gets them: checked, with the config's defaults filled in. */
export type SettingsOf<Options> = Omit<Options, 'config' | 'warn'> & { warn?: Warn };
