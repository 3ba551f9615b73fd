import type { Schema } from '../schema.ts';

/** The most that each percentile may be, in milliseconds. */
export type LatencyLimits = { p50?: number; p95?: number; p99?: number };

/** Limits for every call, and in `tools` those that replace them for a tool, a method or `start-up`. */
export type Budget = LatencyLimits & { tools?: Record<string, LatencyLimits> };

export interface BenchSection {
  /** The slowdown that fails a comparison, in percent. The default is 10. */
  threshold?: number;
  /** A change of fewer milliseconds than this never counts. The default is 0.2. */
  floorMs?: number;
  /** Never call these tools. `*` stands for any text. */
  skip?: readonly string[];
  budget?: Budget;
}

const limits: Record<string, Schema> = Object.fromEntries(
  ['p50', 'p95', 'p99'].map((name) => [
    name,
    { description: `The most that ${name} may be, in milliseconds.`, type: 'number', exclusiveMinimum: 0 },
  ]),
);

export const schema: Schema = {
  description: 'Defaults for `mcprec bench`.',
  type: 'object',
  additionalProperties: false,
  properties: {
    threshold: {
      description: 'The slowdown that fails a comparison, in percent.',
      type: 'number',
      exclusiveMinimum: 0,
      default: 10,
    },
    floorMs: {
      description: 'A change of fewer milliseconds than this never counts.',
      type: 'number',
      minimum: 0,
      default: 0.2,
    },
    skip: {
      description: 'Tools that are never called, such as those that only work once. `*` stands for any text.',
      type: 'array',
      items: { type: 'string', minLength: 1 },
    },
    budget: {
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
    },
  },
};
