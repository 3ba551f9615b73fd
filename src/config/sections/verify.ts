import { type IgnoreRule, POINTER, RULE_SCHEMA } from '../rule.ts';
import type { Schema } from '../schema.ts';

export interface VerifySection {
  ignore?: (string | IgnoreRule)[];
  timeout?: string | number;
}

export const schema: Schema = {
  description: 'Defaults for `mcprec verify`.',
  type: 'object',
  additionalProperties: false,
  properties: {
    ignore: {
      description: 'What may differ in every cassette.',
      type: 'array',
      items: { anyOf: [POINTER, RULE_SCHEMA] },
    },
    timeout: {
      description: 'How long a call may take, such as "10s". A number is milliseconds.',
      type: ['string', 'number'],
      exclusiveMinimum: 0,
    },
  },
};
