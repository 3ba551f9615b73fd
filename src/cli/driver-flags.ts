import { McprecError } from '../base/error.ts';
import { parseDuration } from '../base/text/quantity.ts';
import { namesIn } from './comma-lists.ts';
import type { Flags, FlagValues } from './command.ts';

/** The flags of every command that plays a cassette against a live server. */
export const DRIVER_FLAGS = {
  only: { value: 'TOOL', many: true, help: 'Call only this tool; * stands for any text' },
  skip: { value: 'TOOL', many: true, help: 'Never call this tool' },
  timeout: { value: 'DURATION', help: 'How long a call may take (default 30s)' },
  'allow-destructive': { help: 'Also call the tools that the server marks destructive' },
  setup: { value: "'COMMAND'", help: "Reset the server's data with this shell command before each session" },
} as const satisfies Flags;

export function driverOptions(flags: FlagValues<typeof DRIVER_FLAGS>): {
  only: string[];
  skip: string[];
  timeoutMs: number | undefined;
  allowDestructive: boolean;
  setup: string | undefined;
} {
  const timeoutMs = flags.timeout === undefined ? undefined : parseDuration('--timeout', flags.timeout);
  if (timeoutMs === 0) throw new McprecError('--timeout must be above 0');
  return {
    only: namesIn(flags.only),
    skip: namesIn(flags.skip),
    timeoutMs,
    setup: flags.setup,
    allowDestructive: flags['allow-destructive'],
  };
}
