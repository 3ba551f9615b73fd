import type { RedactOptions } from '../../redact/redactor.ts';
import type { Schema } from '../schema.ts';

export interface RedactSection extends RedactOptions {
  enabled?: boolean;
}

export const schema: Schema = {
  description: 'What is kept out of recordings.',
  type: 'object',
  additionalProperties: false,
  properties: {
    enabled: { description: 'False keeps secrets as they are, like --no-redact.', type: 'boolean' },
    keys: {
      description:
        'More names of keys, flags, headers and variables whose values are secret, in any case and with any separators.',
      type: 'array',
      items: { type: 'string', minLength: 1 },
    },
    patterns: {
      description:
        'Regular expressions whose matches, or first groups, are secret. One that begins with (?i) ignores case.',
      type: 'array',
      items: { type: 'string', minLength: 1 },
    },
    allow: {
      description: 'What is no secret, whatever the rules say.',
      type: 'object',
      additionalProperties: false,
      properties: {
        values: {
          description: "Exact values, such as a fixture's password.",
          type: 'array',
          items: { type: 'string', minLength: 1 },
        },
        keys: {
          description: 'Names of keys, flags, headers and variables, compared as `keys` are.',
          type: 'array',
          items: { type: 'string', minLength: 1 },
        },
      },
    },
    emails: { description: 'Also replace email addresses.', type: 'boolean' },
  },
};
