import { parseDuration } from '../base/text/quantity.ts';
import type { CallFilter } from '../inspect/calls/filter.ts';
import { parseSince } from '../inspect/calls/since.ts';
import { namesIn } from './comma-lists.ts';
import type { Flags, FlagValues } from './command.ts';

/** The flags that choose calls by what was asked, and when. */
export const SCOPE_FLAGS = {
  tool: { value: 'NAME', many: true, help: 'Only calls of this tool; * matches anything' },
  method: { value: 'METHOD', many: true, help: 'Only this method, such as resources/*' },
  session: { value: 'ID', help: 'Only the session whose id starts like this' },
  since: { value: 'WHEN', help: 'Only what is newer than an age (2h) or a date (2026-03-14)' },
} as const satisfies Flags;

/** Those, and the flags that choose calls by how they ended. */
export const FILTER_FLAGS = {
  ...SCOPE_FLAGS,
  errors: { help: 'Only calls that failed or were never answered' },
  slow: { value: 'DURATION', help: 'Only calls that took at least this long' },
} as const satisfies Flags;

export function callFilter(
  flags: FlagValues<typeof SCOPE_FLAGS> & Partial<FlagValues<typeof FILTER_FLAGS>>,
): CallFilter {
  return {
    tools: namesIn(flags.tool),
    methods: namesIn(flags.method),
    session: flags.session,
    since: flags.since === undefined ? undefined : parseSince('--since', flags.since),
    errors: flags.errors,
    slowMs: flags.slow === undefined ? undefined : parseDuration('--slow', flags.slow),
  };
}
