import type { Setup } from '../../transport/target.ts';
import { TEXT } from '../options/kinds.ts';
import type { OptionSpec } from '../options/table.ts';

/** `setup`, for whatever opens sessions by itself. */
export function setupOption(help: string): OptionSpec<Setup> {
  return {
    schema: {
      type: ['string', 'object', 'function'],
      minLength: 1,
      additionalProperties: false,
      required: ['command'],
      properties: { command: TEXT, cwd: TEXT },
    },
    example: "'npm run db:reset'",
    flag: { value: "'COMMAND'", help, parse: ({ text }) => text },
  };
}
