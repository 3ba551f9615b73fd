import type { Report } from '../base/finding.ts';
import { requireChoice } from '../base/text/choice.ts';
import type { ConfigOption } from '../config/common-options.ts';
import { loadConfig } from '../config/load.ts';
import type { AlertRules } from '../inspect/stats/limits.ts';
import type { Stats, SummaryOptions } from '../inspect/stats/summary.ts';
import { type ReadCallsOptions, reading } from './calls.ts';
import { requireKnownOptions } from './option-names.ts';

export interface StatsOptions extends ReadCallsOptions, SummaryOptions {}

export interface CheckStatsOptions extends Omit<StatsOptions, 'by' | 'top'>, ConfigOption {
  /** Limits that go before those in the config's `alerts`. */
  alerts?: Pick<AlertRules, 'p95' | 'errorRate' | 'minCalls' | 'tools'>;
}

/**
 * Sums up the calls, errors, latency and tokens in cassettes of any size.
 *
 * @example
 * const { rows } = await stats('cassettes', { sort: 'p95' });
 * console.log(`the slowest tool is ${rows[0].name}`);
 */
export async function stats(cassettes: string | readonly string[], options: StatsOptions = {}): Promise<Stats> {
  const [{ readStats }, { GROUPINGS, SORTS }] = await Promise.all([
    import('../inspect/stats/read-stats.ts'),
    import('../inspect/stats/summary.ts'),
  ]);
  requireChoice('by', options.by, GROUPINGS);
  requireChoice('sort', options.sort, SORTS);
  return readStats(...(await reading(cassettes, options)));
}

/**
 * Holds each tool in cassettes to its limits. Rejects if no tool has both a limit and enough calls, which is no pass.
 *
 * @example
 * const report = await checkStats('cassettes', { alerts: { p95: 500, errorRate: 0.05 } });
 * assert.ok(report.ok, renderReport(report));
 */
export async function checkStats(
  cassettes: string | readonly string[],
  options: CheckStatsOptions = {},
): Promise<Report> {
  requireKnownOptions(options);
  const [config, { checkLimits, requireLimits }] = await Promise.all([
    loadConfig(options.config),
    import('../inspect/stats/check-limits.ts'),
  ]);
  const tools = { ...config.alerts.tools, ...options.alerts?.tools };
  const alerts = { ...config.alerts, ...options.alerts, tools };
  requireLimits(alerts);
  return checkLimits(await stats(cassettes, { ...options, by: 'tool' }), alerts);
}
