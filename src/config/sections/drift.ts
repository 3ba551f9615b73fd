import type { Policy } from '../../check/drift/policy.ts';
import { FAIL_ON, LEVELS, RULES } from '../../check/drift/rules.ts';
import type { Schema } from '../schema.ts';

export type DriftSection = Policy;

export const schema: Schema = {
  description: 'Defaults for `mcprec diff`.',
  type: 'object',
  additionalProperties: false,
  properties: {
    failOn: { description: 'The least level of change that exits 1.', enum: FAIL_ON, default: 'breaking' },
    rules: {
      description: 'Another level for a rule, or `off`. A change that breaks a recorded call stays breaking.',
      type: 'object',
      additionalProperties: false,
      properties: Object.fromEntries(
        Object.entries(RULES).map(([rule, level]) => [rule, { enum: [...LEVELS, 'off'], default: level }]),
      ),
    },
    accept: {
      description: 'Findings that have been looked at and may pass.',
      type: 'array',
      items: {
        type: 'object',
        additionalProperties: false,
        required: ['rule', 'path'],
        properties: {
          rule: { description: "The finding's rule.", enum: Object.keys(RULES) },
          path: {
            description: "The finding's path. `*` stands for any one step and `**` for any number of them.",
            type: 'string',
            pattern: '^/',
            patternErrorMessage: 'must start with /',
            examples: ['/tools/search_notes/input/limit'],
          },
          reason: { description: 'Why it is accepted, for whoever reads this file.', type: 'string' },
        },
      },
    },
  },
};
