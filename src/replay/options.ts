import type { ProtectOptions } from '../cassette/audit/protect.ts';
import type { MachineOptions } from '../cassette/machine/options.ts';
import { CALLBACK, positive, SERVER, texts, toggle } from '../config/options/kinds.ts';
import { sectionOf } from '../config/options/section.ts';
import type { OptionTable } from '../config/options/table.ts';
import type { Schema } from '../config/schema.ts';
import { CONFIG_OPTION, type ConfigOption, type SettingsOf } from '../config/shared/common.ts';
import { MACHINE_OPTIONS } from '../config/shared/machine.ts';
import { PROTECT_OPTIONS } from '../config/shared/protection.ts';
import { READING_OPTIONS, type ReadingOptions } from '../config/shared/reading.ts';
import { REDACT_OPTION, type RedactOption } from '../config/shared/redaction.ts';
import type { Target } from '../transport/target.ts';
import type { Miss } from './match/miss.ts';

export interface ReplayOptions extends ReadingOptions, MachineOptions, ProtectOptions, RedactOption, ConfigOption {
  /** JSON Pointers into a request's params that don't count in matching, such as `/arguments/limit`. */
  ignore?: readonly string[];
  /** Lets a used-up tool call have its last answer again. */
  repeat?: boolean;
  /** Also fails if a recording is never used. */
  strict?: boolean;
  /** Keeps the recorded pace (1) or a multiple of it. Without it, answers are instant. */
  speed?: number;
  /** As for `--fault`, such as `search_notes=hang`. */
  faults?: readonly string[];
  /** A live server to ask what no recording answers. Its answers are added to the last cassette. */
  recordMissesFrom?: Target;
  onMiss?(miss: Miss): void;
}

export type ReplaySettings = SettingsOf<ReplayOptions>;

export const REPLAY_OPTIONS: OptionTable<ReplayOptions> = {
  ignore: {
    ...texts({ value: 'POINTER', help: 'Match whatever is here in the params, such as /arguments/limit' }),
    config: {
      description: "Places in a request's params that play no part in matching, as for --ignore.",
      schema: { examples: [['/arguments/requestId']] },
    },
  },
  repeat: toggle({ help: 'Answer a used-up tool call with its last recording' }),
  strict: toggle({ help: 'Also fail if a recording is never used' }),
  speed: positive({ help: 'Keep the recorded pace, N times as fast' }),
  faults: texts({ name: 'fault', value: 'TOOL=KIND', help: 'Make a tool fail, error, hang, drop or be late:2s' }),
  recordMissesFrom: { ...SERVER, typedAs: '--on-miss record' },
  sign: { ...PROTECT_OPTIONS.sign, needs: ['recordMissesFrom'] },
  encryptTo: { ...PROTECT_OPTIONS.encryptTo, needs: ['recordMissesFrom'] },
  onMiss: CALLBACK,
  ...MACHINE_OPTIONS,
  ...CONFIG_OPTION,
  ...REDACT_OPTION,
  ...READING_OPTIONS,
};

export const REPLAY_SECTION: Schema = sectionOf('Defaults for `mcprec replay`.', REPLAY_OPTIONS);
