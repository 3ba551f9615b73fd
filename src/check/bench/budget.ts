import { advise, option, phrase } from '../../base/advice.ts';
import { McprecError } from '../../base/error.ts';
import type { Finding } from '../../base/finding.ts';
import { ascending, percentile, samplesNeededFor } from '../../base/percentile.ts';
import { didYouMean } from '../../base/text/closest.ts';
import { parseDuration } from '../../base/text/quantity.ts';
import { count, formatDuration } from '../../base/text/words.ts';
import { nameMatches } from '../../config/rules/rules.ts';
import type { Budget, LatencyLimits } from './budget-limits.ts';
import { RANKS } from './rows.ts';
import { START_UP, shortName } from './workload.ts';

const NAMES = Object.keys(RANKS) as (keyof LatencyLimits)[];

/**
 * A budget from the values of `--budget`.
 *
 * @example
 * parseBudget(['p95=50ms', 'search:p50=5,p99=1s']); // { p95: 50, tools: { search: { p50: 5, p99: 1000 } } }
 */
export function parseBudget(texts: readonly string[]): Budget {
  const byName = new Map<string | undefined, LatencyLimits>();
  for (const text of texts) {
    const [, name, list = ''] = /^(?:(.+):)?(.*)$/s.exec(text) ?? [];
    for (const item of list.split(',')) {
      const [, rank, duration] = /^\s*(p50|p95|p99)\s*=(.*)$/.exec(item) ?? [];
      if (rank === undefined || duration === undefined) {
        const problem = phrase`${option('budget')} must be like p95=50ms or search_notes:p95=50ms, not ${JSON.stringify(text)}`;
        throw new McprecError(problem, {
          code: 'usage',
          hint: 'The percentiles are p50, p95 and p99.',
        });
      }
      byName.set(name, { ...byName.get(name), [rank]: parseDuration(`${rank} in the budget`, duration) });
    }
  }
  return { ...byName.get(undefined), tools: Object.fromEntries([...byName].filter(([name]) => name !== undefined)) };
}

/** No pattern reaches start-up, which takes far longer than a call. */
const isFor = (name: string, row: string): boolean =>
  row === START_UP ? name === row : nameMatches(name, shortName(row));

/** The names in a budget that none of `rows` has. */
export function idleNames({ tools = {} }: Budget, rows: readonly string[]): string[] {
  return Object.keys(tools).filter((name) => !rows.some((row) => isFor(name, row)));
}

/** Throws for a limit that could never be checked: a misspelt key, a value that is no time, a name that no row has. */
export function checkBudget({ tools = {}, ...general }: Budget, rows: readonly string[]): void {
  for (const [key, value] of [general, ...Object.values(tools)].flatMap(Object.entries)) {
    if (!Object.hasOwn(RANKS, key))
      throw new McprecError(`a budget takes p50, p95 and p99, not ${key}`, { code: 'usage' });
    if (value !== undefined && !(typeof value === 'number' && value > 0)) {
      throw new McprecError(`${key} in a budget must be milliseconds above 0, not ${JSON.stringify(value)}`, {
        code: 'usage',
      });
    }
  }
  const [unknown] = idleNames({ tools }, rows);
  if (unknown === undefined) return;
  const names = rows.map(shortName);
  throw new McprecError(`the budget for ${unknown} matches no call that is measured`, {
    code: 'usage',
    hint: didYouMean(unknown, names) ?? `The names are: ${names.slice(0, 30).join(', ')}`,
  });
}

/** A row's limits. A name beats a pattern, which beats a general limit; among equals the later budget wins. */
export function limitsFor(row: string, budgets: readonly Budget[]): LatencyLimits {
  const named = budgets.flatMap(({ tools = {} }) => Object.entries(tools)).filter(([name]) => isFor(name, row));
  named.sort(([a], [b]) => Number(b.includes('*')) - Number(a.includes('*')));
  const layers = [...(row === START_UP ? [] : budgets), ...named.map(([, limits]) => limits)];
  return Object.fromEntries(NAMES.map((name) => [name, layers.findLast((limits) => limits[name])?.[name]]));
}

/** How many samples it takes to check every one of the limits. */
export function samplesFor(limits: LatencyLimits): number {
  return Math.max(0, ...NAMES.filter((name) => limits[name]).map((name) => samplesNeededFor(RANKS[name])));
}

/** An estimate from too few samples errs low, so it can break a budget but not prove one kept. */
export function budgetFindings(samples: readonly number[], limits: LatencyLimits): Finding[] {
  const sorted = ascending(samples);
  return NAMES.flatMap((name): Finding | [] => {
    const [limit, value] = [limits[name], percentile(sorted, RANKS[name])];
    if (limit === undefined || value === undefined) return [];
    const needed = samplesNeededFor(RANKS[name]);
    const budget = `the budget of ${formatDuration(limit)}`;
    if (value > limit) {
      const over = samples.filter((sample) => sample > limit).length;
      const message = `${name} is ${formatDuration(value)}, over ${budget}`;
      const details = [`${over} of ${count(samples.length, 'call')} took longer than the budget`];
      return { rule: 'over-budget', level: 'error', message, details };
    }
    if (samples.length >= needed) return [];
    const message = `${name} is within ${budget} so far, but it takes ${needed} calls to tell and there were ${samples.length}`;
    const remedy = phrase`Raise ${option('maxTimeMs')}, or for start-up ${option('rounds')}.`;
    return { rule: 'too-few-samples', level: 'warning', message, ...advise([remedy]) };
  });
}
