import type { MachineOptions } from '../cassette/machine/options.ts';
import type { ConfigOption, ReadingOptions, Settled } from '../config/common-options.ts';
import type { RedactOptions } from '../redact/redactor.ts';
import type { Target } from '../transport/target.ts';
import type { Miss } from './match/miss.ts';

export interface ReplayOptions extends ReadingOptions, MachineOptions, ConfigOption {
  /** JSON Pointers into a request's params that don't count in matching, such as `/arguments/limit`. */
  ignore?: readonly string[];
  /** Lets a used-up tool call have its last answer again. */
  repeat?: boolean;
  /** Keeps the recorded pace (1) or a multiple of it. Without it, answers are instant. */
  speed?: number;
  /** As for `--fault`, such as `search_notes=hang`. */
  faults?: readonly string[];
  /** What to hide in the explanation of a miss. */
  redact?: RedactOptions | false;
  onMiss?(miss: Miss): void;
  /** Also fails if a recording is never used. */
  strict?: boolean;
  /** A live server to ask what no recording answers. Its answers are added to the last cassette. */
  recordMissesFrom?: Target;
}

export type ReplaySettings = Settled<ReplayOptions>;
