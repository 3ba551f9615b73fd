import type { ReadOptions } from '../../cassette/parser.ts';
import { TEXT } from '../options/kinds.ts';
import type { OptionTable } from '../options/table.ts';
import { WARN_OPTION, type WarnOption } from './common.ts';

/** What every function that reads cassettes takes. The library exports it as `ReadOptions`. */
export interface ReadingOptions extends Pick<ReadOptions, 'identity'>, WarnOption {}

export const READING_OPTIONS: OptionTable<ReadingOptions> = {
  identity: {
    schema: { type: ['string', 'array'], items: TEXT },
    flag: {
      value: 'KEY',
      many: true,
      help: 'Open encrypted cassettes with this private key',
      async parse({ texts }) {
        // A wrong key is named at once, and not for each cassette, or only when the first encrypted one turns up.
        (await import('../../cassette/sealed.ts')).readIdentities(texts);
        return texts;
      },
    },
  },
  ...WARN_OPTION,
};
