import { option, phrase } from '../../base/advice.ts';
import { McprecError } from '../../base/error.ts';
import {
  CALLBACK,
  demand,
  duration,
  positive,
  SERVER,
  TEXT,
  text,
  timeLimit,
  wholeNumber,
} from '../../config/options/kinds.ts';
import { sectionOf } from '../../config/options/section.ts';
import type { OptionTable, TypedFlag } from '../../config/options/table.ts';
import type { IgnoreRule } from '../../config/rule.ts';
import type { Schema } from '../../config/schema.ts';
import { CONFIG_OPTION, type ConfigOption, type SettingsOf } from '../../config/shared/common.ts';
import { READING_OPTIONS, type ReadingOptions } from '../../config/shared/reading.ts';
import { REDACT_OPTION, type RedactOption } from '../../config/shared/redaction.ts';
import type { Target } from '../../transport/target.ts';
import { DRIVING_OPTIONS, type DrivingOptions } from '../driver/options.ts';
import { BUDGET_SCHEMA, type Budget } from './budget-limits.ts';
import type { RoundProgress } from './experiment.ts';

export interface BenchOptions extends DrivingOptions, ReadingOptions, RedactOption, ConfigOption {
  /** A baseline server to compare with, call by call in this run. */
  against?: Target;
  /** A file from `save` to compare with. */
  baseline?: string;
  /** Where to save this run as a baseline, if it passes. */
  save?: string;
  /** The slowdown that fails a comparison, in percent. The default is 10. */
  threshold?: number;
  /** A change of fewer milliseconds than this never counts. The default is 0.2. */
  floorMs?: number;
  budget?: Budget;
  /** How many calls to keep in flight. The default is 1. */
  concurrency?: number;
  /** How many fresh processes to measure. By default 5, and in a comparison more until its answer is clear. */
  rounds?: number;
  /** About how long a round lasts, with its warm-up. The default is a second, and up to three for slow calls. */
  roundTimeMs?: number;
  /** When to stop adding rounds or samples. The default is a minute. */
  maxTimeMs?: number;
  onProgress?(progress: RoundProgress): void;
}

export type BenchSection = Pick<BenchOptions, 'threshold' | 'floorMs' | 'skip' | 'budget'>;

export interface BenchSettings extends SettingsOf<BenchOptions> {
  /** A config's `bench` section. The other options win over it, and it may name tools that are not called. */
  defaults?: BenchSection;
  /** What the config lets differ in every answer, as for verify. */
  ignore?: readonly (string | IgnoreRule)[];
}

const MAX_CONCURRENCY = 10_000;

const IN_A_COMPARISON = {
  needs: ['against', 'baseline'],
  needsHint: phrase`For a limit of its own, use ${option('budget', { p95: '50ms' })}.`,
};

/** The config may name tools that these cassettes lack and a caller may not, so bench takes the two apart. */
const keptApart = <Value>(_configured: unknown, asked: Value): Value => asked;

async function parseServer({ name, text, config }: TypedFlag): Promise<Target> {
  const { serverFromText } = await import('../../config/server-text.ts');
  return serverFromText(name, text, { source: await config() });
}

export const BENCH_OPTIONS: OptionTable<BenchOptions> = {
  against: {
    ...SERVER,
    example: "{ command: 'node', args: ['base/server.js'] }",
    flag: {
      value: 'SERVER',
      help: "Compare with this 'COMMAND', URL or config name, in the same run",
      parse: parseServer,
    },
  },
  baseline: text({ value: 'FILE', help: 'Compare with a saved run' }),
  save: text({ value: 'FILE', help: 'Save this run as a baseline, if it passes' }),
  threshold: {
    ...positive({ value: 'PERCENT', help: 'The slowdown that fails a comparison (default 10)' }, '%'),
    ...IN_A_COMPARISON,
    config: { description: 'The slowdown that fails a comparison, in percent.', schema: { default: 10 } },
  },
  floorMs: {
    ...duration({ help: 'A smaller change never counts (default 0.2ms)' }),
    ...IN_A_COMPARISON,
    config: { description: 'A change of fewer milliseconds than this never counts.', schema: { default: 0.2 } },
  },
  budget: {
    // `checkBudget` looks inside a caller's.
    schema: { type: 'object' },
    example: '{ p95: 50 }',
    flag: {
      value: '[TOOL:]p95=DURATION',
      many: true,
      help: 'Fail if p50, p95 or p99 is over a limit',
      parse: async ({ texts }) => (await import('./budget.ts')).parseBudget(texts),
    },
    config: { schema: BUDGET_SCHEMA },
    merge: keptApart,
  },
  concurrency: wholeNumber({ help: 'Keep N calls in flight, and report throughput' }),
  rounds: wholeNumber({ help: 'Measure exactly N fresh processes (default 5, and more until a comparison is clear)' }),
  roundTimeMs: timeLimit({ help: 'About how long a round lasts (default 1s, and up to 3s for slow calls)' }),
  maxTimeMs: timeLimit({ help: 'When to stop adding rounds or samples (default 60s)' }),
  ...DRIVING_OPTIONS,
  skip: {
    ...DRIVING_OPTIONS.skip,
    config: {
      description: 'Tools that are never called, such as those that only work once. `*` stands for any text.',
      schema: { items: TEXT },
    },
    merge: keptApart,
  },
  onProgress: CALLBACK,
  ...CONFIG_OPTION,
  ...REDACT_OPTION,
  ...READING_OPTIONS,
};

export const BENCH_SECTION: Schema = sectionOf('Defaults for `mcprec bench`.', BENCH_OPTIONS);

/** Refuses options that don't fit together. The table checks each by itself. */
export function checkOptions({ against, baseline, save, rounds = 3, concurrency = 1 }: BenchSettings): void {
  demand(concurrency <= MAX_CONCURRENCY, 'concurrency', `at most ${MAX_CONCURRENCY}`, concurrency);
  if (against && baseline !== undefined) {
    throw new McprecError(phrase`give one baseline: ${option('against')} or ${option('baseline')}, not both`, {
      code: 'usage',
    });
  }
  if ((against ?? baseline ?? save) !== undefined && rounds < 3) {
    throw new McprecError(`a comparison takes at least 3 rounds, not ${rounds}`, { code: 'usage' });
  }
}
