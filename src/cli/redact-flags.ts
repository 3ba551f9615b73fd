import { McprecError } from '../base/error.ts';
import { withConfiguredRedaction } from '../config/redaction.ts';
import type { RedactSection } from '../config/sections/redact.ts';
import type { RedactOptions } from '../redact/redactor.ts';
import type { Flags, FlagValues } from './command.ts';

/** The flags of every command that stores or prints what a live server sent. */
export const REDACT_FLAGS = {
  'redact-key': { value: 'NAME', many: true, help: 'Also hide the values of keys, flags and variables of this name' },
  'redact-pattern': { value: 'REGEX', many: true, help: 'Also hide what this matches, or its first group' },
  'redact-emails': { help: 'Also hide email addresses' },
  'no-redact': { help: 'Keep secrets as they are' },
} as const satisfies Flags;

/** What the flags alone ask for, as the library's `redact` option. */
export function askedRedaction(flags: FlagValues<typeof REDACT_FLAGS>): RedactOptions | false | undefined {
  const { 'redact-key': keys, 'redact-pattern': patterns, 'redact-emails': emails } = flags;
  if (keys.length === 0 && patterns.length === 0 && !emails) return flags['no-redact'] ? false : undefined;
  if (!flags['no-redact']) return { keys, patterns, emails: emails || undefined };
  throw new McprecError('--no-redact cannot go with --redact-key, --redact-pattern or --redact-emails');
}

/** The flags added to the config's `redact` section; false if redaction is off. */
export function redactOptions(
  flags: FlagValues<typeof REDACT_FLAGS>,
  config: { redact?: RedactSection },
): RedactOptions | false {
  return withConfiguredRedaction(askedRedaction(flags), config);
}
