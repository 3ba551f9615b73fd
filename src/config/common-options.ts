import type { Warn } from '../base/error.ts';

export interface ConfigOption {
  /** The config that supplies the defaults, in place of `mcprec.config.json` in the working folder. */
  config?: string;
}

/** A function's options as its feature gets them: checked, with the config's defaults filled in. */
export type Settled<Options> = Omit<Options, 'config' | 'warn'> & { warn?: Warn };
