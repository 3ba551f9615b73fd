import { McprecError } from '../../base/error.ts';
import type { ConfigOption, ReadingOptions, Settled } from '../../config/common-options.ts';
import type { RedactOptions } from '../../redact/redactor.ts';
import type { SetupOptions } from '../../transport/setup.ts';
import type { PlanOptions } from '../driver/plan.ts';
import type { IgnoreRule } from '../noise/rules.ts';

export interface VerifyOptions extends ReadingOptions, PlanOptions, SetupOptions, ConfigOption {
  /** What may differ in every cassette, beside the rules in its own `NAME.rules.json`: JSON Pointers or whole rules. */
  ignore?: readonly (string | IgnoreRule)[];
  /** How long a call may take. The default is 30 s, or three times its recorded time if that is more. */
  timeoutMs?: number;
  /** Also calls the tools that the server marks destructive. */
  allowDestructive?: boolean;
  /** Writes what varies between runs to `NAME.rules.json`. */
  learn?: boolean;
  /** How many runs `learn` compares. The default is 3. */
  runs?: number;
  /** Writes the live answers into the cassettes. */
  update?: boolean;
  /** With `update`, stores the answers even if the tool calls newly fail from one cause. */
  force?: boolean;
  /** How many cassettes to play at once. */
  jobs?: number;
  /** Plays only this share of the cassettes. `index` counts from 1. */
  shard?: { index: number; total: number };
  /** What is kept out of the report and of updated cassettes. */
  redact?: RedactOptions | false;
  /** Hears of each call as it is sent. `total` grows when learning needs more runs. */
  onProgress?(progress: { done: number; total: number; name: string }): void;
}

export type VerifySettings = Settled<VerifyOptions>;

export function checkOptions({ learn, runs, update, jobs = 1, shard }: VerifySettings): void {
  const isCount = (value: number, least: number): boolean => Number.isInteger(value) && value >= least;
  if (learn && update) {
    throw new McprecError('--learn and --update cannot go together', {
      hint: 'Learn the noise first, then accept what is left.',
    });
  }
  if (runs !== undefined && !learn) throw new McprecError('--runs goes with --learn');
  if (runs !== undefined && !isCount(runs, 2)) throw new McprecError('learning needs at least 2 runs to compare');
  if (!isCount(jobs, 1)) throw new McprecError(`jobs must be a whole number above 0, not ${jobs}`);
  if (shard && !(isCount(shard.index, 1) && isCount(shard.total, shard.index))) {
    throw new McprecError(`there is no shard ${shard.index} of ${shard.total}: they count from 1`);
  }
}
