import { option, phrase } from '../../base/advice.ts';
import { McprecError } from '../../base/error.ts';
import { parseDuration } from '../../base/text/quantity.ts';
import { CALLBACK, demand, TEXT, texts, toggle, wholeNumber } from '../../config/options/kinds.ts';
import { sectionOf } from '../../config/options/section.ts';
import type { OptionTable, TypedFlag } from '../../config/options/table.ts';
import { type IgnoreRule, POINTER, RULE_SCHEMA } from '../../config/rule.ts';
import type { Schema } from '../../config/schema.ts';
import { CONFIG_OPTION, type ConfigOption, type SettingsOf } from '../../config/shared/common.ts';
import { READING_OPTIONS, type ReadingOptions } from '../../config/shared/reading.ts';
import { REDACT_OPTION, type RedactOption } from '../../config/shared/redaction.ts';
import { DRIVING_OPTIONS, type DrivingOptions } from '../driver/options.ts';

export interface VerifyOptions extends DrivingOptions, ReadingOptions, RedactOption, ConfigOption {
  /** Writes what varies between runs to `NAME.rules.json`. */
  learn?: boolean;
  /** How many runs `learn` compares. The default is 3. */
  runs?: number;
  /** Writes the live answers into the cassettes. */
  update?: boolean;
  /** With `update`, stores the answers even if the tool calls newly fail from one cause. */
  force?: boolean;
  /** What may differ in every cassette, beside the rules in its own `NAME.rules.json`: JSON Pointers or whole rules. */
  ignore?: readonly (string | IgnoreRule)[];
  /** Makes replayed upstreams fail, such as `429`, `search@1=500`, `api.example.com=late:2s` or `hang`. */
  faults?: readonly string[];
  /** Adds to the report what the cassettes exercise of all that the server now lists. */
  coverage?: boolean;
  /** Fails if less than this percentage of the server's tools is checked. It implies `coverage`. */
  minCoverage?: number;
  /** How many cassettes to play at once. */
  jobs?: number;
  /** Plays only this share of the cassettes. `index` counts from 1. */
  shard?: Shard;
  /** Where redacted secrets are refilled from. The default is `process.env`. */
  env?: Readonly<Record<string, string | undefined>>;
  /** Hears of each call as it is sent. `total` grows when learning needs more runs. */
  onProgress?(progress: { done: number; total: number; name: string }): void;
}

export type VerifySettings = SettingsOf<VerifyOptions>;

interface Shard {
  index: number;
  total: number;
}

function parseShard({ name, text }: TypedFlag): Shard {
  const [, index, total] = /^(\d+)\/(\d+)$/.exec(text) ?? [];
  demand(total !== undefined, name, `I/N, such as 1/4, not ${JSON.stringify(text)}`);
  return { index: Number(index), total: Number(total) };
}

function parsePercent({ name, text }: TypedFlag): number {
  demand(/^\d+(\.\d+)?%?$/.test(text), name, `a percentage from 0 to 100, not ${JSON.stringify(text)}`);
  return Number.parseFloat(text);
}

export const VERIFY_OPTIONS: OptionTable<VerifyOptions> = {
  learn: toggle({ help: 'Run several times, and write what varies to NAME.rules.json' }),
  runs: wholeNumber({ help: 'How many runs --learn compares (default 3)' }),
  update: toggle({ short: 'u', help: 'Accept the live answers into the cassette' }),
  force: toggle({ help: 'With --update, store the answers even if the tool calls newly fail from one cause' }),
  ignore: {
    ...texts({ value: 'POINTER', help: 'Let this place in a result differ; * is any step, ** any depth' }),
    schema: { type: 'array', items: { anyOf: [{ type: 'string' }, { ...RULE_SCHEMA, additionalProperties: true }] } },
    config: { description: 'What may differ in every cassette.', schema: { items: { anyOf: [POINTER, RULE_SCHEMA] } } },
  },
  ...DRIVING_OPTIONS,
  timeoutMs: {
    ...DRIVING_OPTIONS.timeoutMs,
    config: {
      key: 'timeout',
      description: 'How long a call may take, such as "10s". A number is milliseconds.',
      schema: { type: ['string', 'number'] },
      read: (stored: string | number, { name }) => parseDuration(name, String(stored)),
    },
  },
  faults: texts({
    name: 'fault',
    value: '[TOOL=]KIND',
    help: 'Make upstreams answer 429, 500 or late:2s, or hang or drop',
  }),
  coverage: toggle({ help: 'Say which tools, arguments, prompts and resources the cassettes never exercise' }),
  minCoverage: {
    schema: { type: 'number', minimum: 0, maximum: 100 },
    check: (name, value) => demand(value >= 0 && value <= 100, name, 'a percentage from 0 to 100', value),
    flag: { value: 'N', help: 'Fail if under N% of the tools are checked', parse: parsePercent },
  },
  jobs: wholeNumber({ short: 'j', help: 'Play this many cassettes at once (default 1)' }),
  shard: {
    schema: { type: 'object', required: ['index', 'total'] },
    example: '{ index: 1, total: 4 }',
    flag: { value: 'I/N', help: 'Play the Ith of N shares of the cassettes', parse: parseShard },
  },
  env: { schema: { type: 'object' } },
  onProgress: CALLBACK,
  ...CONFIG_OPTION,
  ...REDACT_OPTION,
  ...READING_OPTIONS,
};

export interface VerifyConfiguredOptions extends VerifyOptions {
  /** Only this server of the config. */
  server?: string;
  /** Only these files, folders or globs, each against the server that it belongs to. */
  cassettes?: string | readonly string[];
}

export const VERIFY_CONFIGURED_OPTIONS: OptionTable<VerifyConfiguredOptions> = {
  ...VERIFY_OPTIONS,
  server: { schema: TEXT },
  cassettes: { schema: { type: ['string', 'array'], items: TEXT } },
};

export const VERIFY_SECTION: Schema = sectionOf('Defaults for `mcprec verify`.', VERIFY_OPTIONS);

const isCount = (value: number, least: number): boolean => Number.isInteger(value) && value >= least;

/** Refuses options that don't fit together. The table checks each by itself. */
export function checkOptions(options: VerifySettings): void {
  const { learn, runs, update, force, shard, minCoverage, faults = [] } = options;
  const code = 'usage';
  const rival = (['learn', 'update', 'liveUpstream'] as const).find((name) => options[name]);
  if (faults.length > 0 && rival) {
    throw new McprecError(phrase`${option('faults')} and ${option(rival)} cannot go together`, { code });
  }
  if (learn && update) {
    const hint = 'Learn the noise first, then accept what is left.';
    throw new McprecError(phrase`${option('learn')} and ${option('update')} cannot go together`, { code, hint });
  }
  if (force && !update) throw new McprecError(phrase`${option('force')} goes with ${option('update')}`, { code });
  if (runs !== undefined && !learn)
    throw new McprecError(phrase`${option('runs')} goes with ${option('learn')}`, { code });
  if (runs !== undefined && runs < 2) throw new McprecError('learning needs at least 2 runs to compare', { code });
  if (shard && shard.total > 1 && minCoverage !== undefined) {
    const problem = phrase`${option('minCoverage')} cannot go with ${option('shard')}, which plays only some cassettes`;
    throw new McprecError(problem, { code });
  }
  if (shard && !(isCount(shard.index, 1) && isCount(shard.total, shard.index))) {
    throw new McprecError(`there is no shard ${shard.index} of ${shard.total}: they count from 1`, { code });
  }
}
