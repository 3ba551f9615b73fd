import { parseDuration, parseSize } from '../../base/text/quantity.ts';
import { demand, toggle } from '../../config/options/kinds.ts';
import { sectionOf } from '../../config/options/section.ts';
import type { OptionTable } from '../../config/options/table.ts';
import type { Schema } from '../../config/schema.ts';
import { CONFIG_OPTION, type ConfigOption, WARN_OPTION, type WarnOption } from '../../config/shared/common.ts';

/** The bounds of the cassettes in the data folder. */
export interface FolderBounds {
  /** How much they may take up together. The default is 1 GiB. */
  maxBytes?: number;
  /** How long one is kept after its last entry. The default is 90 days. */
  maxAgeMs?: number;
}

export interface PruneOptions extends FolderBounds, ConfigOption, WarnOption {
  /** Only says what would be removed. */
  dryRun?: boolean;
}

export const DEFAULT_BOUNDS = { maxBytes: 2 ** 30, maxAgeMs: 90 * 86_400_000 };

/** A bare number would be milliseconds, and `30` meant as days would remove everything. */
function parseAge(name: string, text: string): number {
  demand(/^\d+(\.\d+)? ?[hd]$/.test(text), name, 'a number of hours or days, such as 12h or 30d');
  return parseDuration(name, text);
}

const amount = { schema: { type: 'number', minimum: 0 } satisfies Schema };
const checkAmount = (name: string, value: number): void => demand(value >= 0, name, '0 or more', value);

const BOUNDS_OPTIONS: OptionTable<FolderBounds> = {
  maxBytes: {
    ...amount,
    check: checkAmount,
    flag: {
      name: 'max-size',
      value: 'SIZE',
      help: 'Remove the oldest cassettes until the rest fit in this (default 1GB)',
      parse: ({ name, text }) => parseSize(name, text),
    },
    config: {
      key: 'maxSize',
      description: 'How much its cassettes may take up together.',
      schema: {
        type: 'string',
        minimum: undefined,
        pattern: '^\\d+(\\.\\d+)? ?([KMGT]i?)?B$',
        patternErrorMessage: 'must be a size such as 500MB or 2GB',
        default: '1GB',
      },
      read: (stored: string, { name }) => parseSize(name, stored),
    },
  },
  maxAgeMs: {
    ...amount,
    check: checkAmount,
    flag: {
      value: 'AGE',
      help: 'Remove the cassettes that were last written longer ago than this (default 90d)',
      parse: ({ name, text }) => parseAge(name, text),
    },
    config: {
      key: 'maxAge',
      description: 'How long pruning keeps a cassette after its last entry.',
      schema: {
        type: 'string',
        minimum: undefined,
        pattern: '^\\d+(\\.\\d+)? ?[hd]$',
        patternErrorMessage: 'must be a number of hours or days, such as 12h or 30d',
        default: '90d',
      },
      read: (stored: string, { name }) => parseAge(name, stored),
    },
  },
};

export const PRUNE_OPTIONS: OptionTable<PruneOptions> = {
  dryRun: toggle({ help: 'List what would be removed, and remove nothing' }),
  ...BOUNDS_OPTIONS,
  ...CONFIG_OPTION,
  ...WARN_OPTION,
};

export const DATA_FOLDER_SECTION: Schema = sectionOf("The bounds of the cassettes in mcprec's data folder.", {
  ...BOUNDS_OPTIONS,
  prune: {
    ...toggle(),
    config: {
      description: 'True lets recorders remove what is out of bounds. Otherwise they only warn of the size.',
      schema: { default: false },
    },
  },
});
