import type { Schema } from '../../config/schema.ts';
import { DEFAULT_COOLDOWN, DEFAULT_MIN_CALLS, DEFAULT_WINDOW } from './limits.ts';

const limits: Record<string, Schema> = {
  p95: {
    description: "The most that a tool's p95 latency may be, in milliseconds.",
    type: 'number',
    exclusiveMinimum: 0,
  },
  errorRate: {
    description: "The largest share of a tool's calls that may fail: 0.05 is 5%.",
    type: 'number',
    minimum: 0,
    maximum: 1,
  },
  minCalls: {
    description: 'A tool with fewer calls is not judged.',
    type: 'integer',
    minimum: 1,
    default: DEFAULT_MIN_CALLS,
  },
};

export const ALERTS_SECTION: Schema = {
  description: 'The limits for each tool. The dashboard raises alerts by them, and `stats --check` fails by them.',
  type: 'object',
  additionalProperties: false,
  properties: {
    ...limits,
    window: {
      description: "How many of a tool's latest calls the dashboard judges.",
      type: 'integer',
      minimum: 1,
      maximum: 1000,
      default: DEFAULT_WINDOW,
    },
    cooldown: {
      description: 'How long after an alert no new one is raised for the same tool and limit.',
      type: 'string',
      pattern: '^\\d+(\\.\\d+)? ?(ms|s|m|h|d)$',
      patternErrorMessage: 'must be a duration such as 30s or 5m',
      default: DEFAULT_COOLDOWN,
    },
    tools: {
      description: "Limits that replace the general ones, by a tool's name. `*` stands for any run of characters.",
      type: 'object',
      additionalProperties: { type: 'object', additionalProperties: false, properties: limits },
    },
  },
};
