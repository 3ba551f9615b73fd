import type { Warn } from '../base/error.ts';
import type { WarningListener } from '../base/warn-in.ts';
import type { ReadOptions } from '../cassette/parser.ts';

export interface ConfigOption {
  /** The config that supplies the defaults, in place of `mcprec.config.json` in the working folder. */
  config?: string;
}

export interface WarnOption {
  /** Hears of remarks that stop nothing. By default they are process warnings. */
  warn?: WarningListener;
}

/** What every function that reads cassettes takes. The library exports it as `ReadOptions`. */
export interface ReadingOptions extends Omit<ReadOptions, 'warn'>, WarnOption {}

/** A function's options as its feature gets them: checked, with the config's defaults filled in. */
export type Settled<Options> = Omit<Options, 'config' | 'warn'> & { warn?: Warn };
