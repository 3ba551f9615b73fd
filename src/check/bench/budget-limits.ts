import type { Schema } from '../../config/schema.ts';

/** The most that each percentile may be, in milliseconds. */
export type LatencyLimits = { p50?: number; p95?: number; p99?: number };

/** Limits for every call, and in `tools` those that replace them for a tool, a method or `start-up`. */
export type Budget = LatencyLimits & { tools?: Record<string, LatencyLimits> };

const limits: Record<string, Schema> = Object.fromEntries(
  ['p50', 'p95', 'p99'].map((name) => [
    name,
    { description: `The most that ${name} may be, in milliseconds.`, type: 'number', exclusiveMinimum: 0 },
  ]),
);

export const BUDGET_SCHEMA: Schema = {
  description: 'Absolute limits for every call. They leave start-up alone.',
  type: 'object',
  additionalProperties: false,
  properties: {
    ...limits,
    tools: {
      description: 'Limits that replace the general ones, by tool, method or `start-up`. `*` stands for any text.',
      type: 'object',
      additionalProperties: { type: 'object', additionalProperties: false, properties: limits },
    },
  },
};
