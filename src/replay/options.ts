import { McprecError } from '../base/error.ts';
import { isObject, tryParseJson } from '../base/json/json.ts';
import type { ProtectOptions } from '../cassette/audit/protect.ts';
import type { MachineOptions } from '../cassette/machine/options.ts';
import { CALLBACK, positive, SERVER, texts, toggle } from '../config/options/kinds.ts';
import { sectionOf } from '../config/options/section.ts';
import type { OptionTable } from '../config/options/table.ts';
import { REQUEST_RULE_SCHEMA, type RequestRule } from '../config/rule.ts';
import type { Schema } from '../config/schema.ts';
import { CONFIG_OPTION, type ConfigOption, type SettingsOf } from '../config/shared/common.ts';
import { MACHINE_OPTIONS } from '../config/shared/machine.ts';
import { PROTECT_OPTIONS } from '../config/shared/protection.ts';
import { READING_OPTIONS, type ReadingOptions } from '../config/shared/reading.ts';
import { REDACT_OPTION, type RedactOption } from '../config/shared/redaction.ts';
import type { Target } from '../transport/target.ts';
import type { ChooseRecording } from './match/loose/chooser.ts';
import type { Miss } from './match/miss.ts';

export interface ReplayOptions extends ReadingOptions, MachineOptions, ProtectOptions, RedactOption, ConfigOption {
  /** JSON Pointers into a request's params that don't count in matching, such as `/arguments/limit`. */
  ignore?: readonly string[];
  /** What may vary in requests, besides what each cassette's own `NAME.rules.json` has under `requests`. */
  requests?: readonly RequestRule[];
  /** Says which recording answers a request that none matches, such as one that a model worded anew. */
  choose?: ChooseRecording;
  /** Warns of each request that gets the answer recorded for another, with how the two differ. */
  listLoosened?: boolean;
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

function parseRule(flag: string, text: string): RequestRule {
  const rule = tryParseJson(text);
  if (isObject(rule)) return rule as unknown as RequestRule;
  throw new McprecError(`${flag} takes a rule as a JSON object`, {
    code: 'usage',
    hint: `Such as '{"name":"search_notes","path":"/arguments/limit","varies":"value"}'`,
  });
}

export const REPLAY_OPTIONS: OptionTable<ReplayOptions> = {
  ignore: {
    ...texts({ value: 'POINTER', help: 'Match whatever is here in the params, such as /arguments/limit' }),
    config: {
      description: "Places in a request's params that play no part in matching, as for --ignore.",
      schema: { examples: [['/arguments/requestId']] },
    },
  },
  requests: {
    schema: { type: 'array', items: REQUEST_RULE_SCHEMA },
    example: "[{ name: 'search_notes', path: '/arguments/limit', varies: 'value' }]",
    flag: {
      value: 'RULE',
      many: true,
      help: 'Let a part of requests vary, by a rule in JSON',
      parse: ({ name, texts: rules }) => rules.map((rule) => parseRule(name, rule)),
    },
    config: { description: 'Rules for what may vary in requests.' },
  },
  choose: CALLBACK,
  listLoosened: toggle({ help: 'Show each request that only matched by a rule, and how it differs' }),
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
