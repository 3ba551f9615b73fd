import { choice, wholeNumber } from '../../config/options/kinds.ts';
import type { OptionTable } from '../../config/options/table.ts';
import { CONFIG_OPTION, type ConfigOption } from '../../config/shared/common.ts';
import { READING_OPTIONS } from '../../config/shared/reading.ts';
import { READ_CALLS_OPTIONS, type ReadCallsOptions, SCOPE_FIELDS } from '../calls/options.ts';
import { ALERTS_SECTION } from './alerts-section.ts';
import type { AlertRules } from './limits.ts';

export const GROUPINGS = ['tool', 'server', 'client', 'method'] as const;
export const SORTS = ['calls', 'errors', 'error-rate', 'p50', 'p95', 'p99', 'max', 'bytes', 'tokens', 'name'] as const;

export interface SummaryOptions {
  /** What a row stands for. `method` counts every request, and the others count tool calls. */
  by?: (typeof GROUPINGS)[number];
  /** The order of the rows: the most first, or names from A. */
  sort?: (typeof SORTS)[number];
  /** How many entries the lists of calls and errors have at most. */
  top?: number;
}

export interface StatsOptions extends ReadCallsOptions, SummaryOptions {}

/** The command has no flags that choose calls by how they ended, which would skew its figures. */
const FILTER: OptionTable<ReadCallsOptions>['filter'] = { ...READ_CALLS_OPTIONS.filter, fields: SCOPE_FIELDS };

export const STATS_OPTIONS: OptionTable<StatsOptions> = {
  by: choice(GROUPINGS, { value: 'GROUP', help: 'What a row stands for' }),
  sort: choice(SORTS, { value: 'COLUMN', help: 'The order of the rows' }),
  top: {
    ...wholeNumber({ help: 'How many slow calls, errors and unanswered calls to list; 5 by default' }),
    // A caller may ask for all of them, with Infinity.
    schema: { type: 'number', minimum: 1 },
    check: undefined,
  },
  filter: FILTER,
  ...READING_OPTIONS,
};

export interface CheckStatsOptions extends Omit<StatsOptions, 'by' | 'top'>, ConfigOption {
  /** Limits that go before those in the config's `alerts`. */
  alerts?: Pick<AlertRules, 'p95' | 'errorRate' | 'minCalls' | 'tools'>;
}

export const CHECK_STATS_OPTIONS: OptionTable<CheckStatsOptions> = {
  sort: STATS_OPTIONS.sort,
  filter: FILTER,
  alerts: {
    schema: ALERTS_SECTION,
    config: { section: 'alerts' },
    merge: (configured: AlertRules, asked) => ({
      ...configured,
      ...asked,
      tools: { ...configured.tools, ...asked?.tools },
    }),
  },
  ...CONFIG_OPTION,
  ...READING_OPTIONS,
};
