import { fitsWildcard } from '../../base/text/wildcard.ts';
import { formatDuration } from '../../base/text/words.ts';
import type { Figures } from './figures.ts';

export const DEFAULT_MIN_CALLS = 10;
export const DEFAULT_WINDOW = 100;
export const DEFAULT_COOLDOWN = '5m';
export const METRICS = ['p95', 'errorRate'] as const;
export type Metric = (typeof METRICS)[number];

export interface Limits {
  /** In milliseconds. */
  p95?: number;
  /** From 0 to 1. */
  errorRate?: number;
  /** A tool with fewer calls is not judged. */
  minCalls?: number;
}

/** The limits for every tool, and those that replace them for some. */
export interface AlertRules extends Limits {
  /** By a tool's name, in which `*` stands for any run of characters. */
  tools?: Record<string, Limits>;
  /** How many of a tool's latest calls the dashboard judges. */
  window?: number;
  /** How long after an alert no new one is raised for the same tool and limit, such as `5m`. */
  cooldown?: string;
}

/** A tool's own limits win over those of patterns, and a later pattern over an earlier. */
export function limitsFor(
  { p95, errorRate, minCalls, tools = {} }: AlertRules,
  tool: string,
): Limits & { minCalls: number } {
  const patterns = Object.keys(tools).filter((pattern) => pattern !== tool && fitsWildcard(pattern, tool));
  const own = Object.hasOwn(tools, tool) ? [tool] : [];
  const general = { p95, errorRate, minCalls: minCalls ?? DEFAULT_MIN_CALLS };
  return Object.assign(general, ...[...patterns, ...own].map((key) => tools[key]));
}

export function hasLimits(rules: AlertRules): boolean {
  return [rules, ...Object.values(rules.tools ?? {})].some((it) => METRICS.some((metric) => it[metric] !== undefined));
}

export interface Breach {
  metric: Metric;
  value: number;
  limit: number;
}

export function breachesOf(figures: Pick<Figures, Metric>, limits: Limits): Breach[] {
  return METRICS.flatMap((metric) => {
    const [value, limit] = [figures[metric], limits[metric]];
    return value !== null && limit !== undefined && value > limit ? [{ metric, value, limit }] : [];
  });
}

/** A share from 0 to 1 as a percentage, which is 0% or 100% only if it is exactly that. */
export function formatRate(rate: number): string {
  if (rate > 0 && rate < 0.001) return '<0.1%';
  return `${rate < 1 ? Math.min(99.9, Number((rate * 100).toFixed(1))) : 100}%`;
}

export function describeBreach({ metric, value, limit }: Breach): string {
  const [name, format] = metric === 'p95' ? ['p95', formatDuration] : ['error rate', formatRate];
  return `${name} is ${format(value)}, over the limit of ${format(limit)}`;
}
