import { choice, paths } from '../../config/options/kinds.ts';
import type { OptionTable } from '../../config/options/table.ts';
import type { SettingsOf } from '../../config/shared/common.ts';
import { READING_OPTIONS, type ReadingOptions } from '../../config/shared/reading.ts';
import { BUDGET_OPTION, POLICY_OPTIONS, SNAPSHOT_OPTIONS, type SnapshotOptions } from '../drift/options.ts';
import type { Policy } from '../drift/policy.ts';
import { FAIL_ON } from '../drift/rules.ts';

export interface LintOptions extends Omit<Policy, 'failOn'>, ReadingOptions, SnapshotOptions {
  /** The least level that fails. The default is `error`, which drift calls `breaking`. */
  failOn?: Policy['failOn'] | 'error';
  /** The most tokens that the tool listing may cost. */
  maxTokens?: number;
  /** Cassettes, folders or globs whose results are checked too. */
  usage?: string | readonly string[];
}

export type LintSettings = SettingsOf<LintOptions>;

export const LINT_OPTIONS: OptionTable<LintOptions> = {
  ...POLICY_OPTIONS,
  failOn: {
    ...choice(['error', ...FAIL_ON] as const, { value: 'LEVEL', help: 'The least level of finding that exits 1' }),
    config: true,
  },
  ...BUDGET_OPTION,
  usage: paths({ value: 'CASSETTE', help: 'Also check the results in this cassette, folder or glob' }),
  ...SNAPSHOT_OPTIONS,
  ...READING_OPTIONS,
};
