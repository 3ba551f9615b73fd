import type { RedactOptions } from '../../redact/redactor.ts';
import { group, texts, toggle } from '../options/kinds.ts';
import { sectionOf } from '../options/section.ts';
import type { OptionSpec, OptionTable } from '../options/table.ts';
import type { Schema } from '../schema.ts';

export interface RedactOption {
  /** What to hide beyond the usual, or false to hide nothing. */
  redact?: RedactOptions | false;
}

export interface RedactSection extends RedactOptions {
  enabled?: boolean;
}

function describedList(description: string): OptionSpec<string[]> {
  return { schema: { description, ...texts().schema } };
}

const FIELDS: OptionTable<RedactOptions> = {
  keys: {
    ...texts({
      name: 'redact-key',
      value: 'NAME',
      help: 'Also hide the values of keys, flags and variables of this name',
    }),
    config: {
      description:
        'More names of keys, flags, headers and variables whose values are secret, in any case and with any separators.',
    },
  },
  patterns: {
    ...texts({ name: 'redact-pattern', value: 'REGEX', help: 'Also hide what this matches, or its first group' }),
    config: {
      description:
        'Regular expressions whose matches, or first groups, are secret. One that begins with (?i) ignores case.',
    },
  },
  emails: { ...toggle({ name: 'redact-emails', help: 'Also hide email addresses' }), config: true },
  allow: {
    ...group<NonNullable<RedactOptions['allow']>>({
      values: describedList("Exact values, such as a fixture's password."),
      keys: describedList('Names of keys, flags, headers and variables, compared as `keys` are.'),
    }),
    config: { description: 'What is no secret, whatever the rules say.' },
  },
};

export const REDACT_SECTION: Schema = sectionOf('What is kept out of recordings.', {
  enabled: { ...toggle(), config: { description: 'False keeps secrets as they are, like --no-redact.' } },
  ...FIELDS,
});

const joined = (first: string[] = [], second: string[] = []): string[] => [...first, ...second];

/** What flags or a caller ask to hide, on top of what the config does; false if redaction is off. */
function mergeRedaction(section: RedactSection = {}, asked: RedactOptions | false | undefined): RedactOptions | false {
  const { enabled = true, keys, patterns, emails = false, allow } = section;
  if (asked === false || (!enabled && !asked)) return false;
  const merged: RedactOptions = {
    keys: joined(keys, asked?.keys),
    patterns: joined(patterns, asked?.patterns),
    emails: asked?.emails ?? emails,
  };
  if (allow ?? asked?.allow) {
    merged.allow = {
      values: joined(allow?.values, asked?.allow?.values),
      keys: joined(allow?.keys, asked?.allow?.keys),
    };
  }
  return merged;
}

/** For whatever stores or prints what a live server sent. */
export const REDACT_OPTION: OptionTable<RedactOption> = {
  redact: {
    schema: { ...group(FIELDS).schema, type: ['boolean', 'object'] },
    fields: FIELDS,
    flag: { negated: true, help: 'Keep secrets as they are', parse: () => false },
    config: { section: 'redact' },
    merge: mergeRedaction,
  },
};
