import { duration, group, names, text, toggle } from '../../config/options/kinds.ts';
import type { OptionTable } from '../../config/options/table.ts';
import { READING_OPTIONS, type ReadingOptions } from '../../config/shared/reading.ts';
import type { CallFilter } from './filter.ts';
import { parseSince } from './since.ts';

/** The parts of a filter that choose calls by what was asked, and when. */
export const SCOPE_FIELDS: OptionTable<Omit<CallFilter, 'errors' | 'slowMs'>> = {
  tools: names({ name: 'tool', value: 'NAME', help: 'Only calls of this tool; * matches anything' }),
  methods: names({ name: 'method', value: 'METHOD', help: 'Only this method, such as resources/*' }),
  session: text({ value: 'ID', help: 'Only the session whose id starts like this' }),
  since: {
    schema: { type: 'number' },
    flag: {
      value: 'WHEN',
      help: 'Only what is newer than an age (2h) or a date (2026-03-14)',
      parse: (typed) => parseSince(typed.name, typed.text),
    },
  },
};

export interface ReadCallsOptions extends ReadingOptions {
  filter?: CallFilter;
}

export const READ_CALLS_OPTIONS: OptionTable<ReadCallsOptions> = {
  filter: group<CallFilter>({
    ...SCOPE_FIELDS,
    errors: toggle({ help: 'Only calls that failed or were never answered' }),
    slowMs: duration({ help: 'Only calls that took at least this long' }),
  }),
  ...READING_OPTIONS,
};
