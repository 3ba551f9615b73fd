import { text, texts, toggle } from '../../config/options/kinds.ts';
import type { OptionTable } from '../../config/options/table.ts';
import { type ConfigOption, WARN_OPTION, type WarnOption } from '../../config/shared/common.ts';
import type { EditOptions } from './edit-configs.ts';

export interface UnwrapOptions extends EditOptions, WarnOption {}

export const UNWRAP_OPTIONS: OptionTable<UnwrapOptions> = {
  file: text({ name: 'config', value: 'FILE', help: "Edit this file alone, and don't look for clients' configs" }),
  servers: { ...texts(), typedAs: 'SERVER…' },
  dryRun: toggle({ help: 'Show what would change, and write nothing' }),
  ...WARN_OPTION,
};

export interface WrapOptions extends UnwrapOptions, ConfigOption {
  /** Where the cassettes go. By default, a folder among the user's application data. */
  dir?: string;
}

export const WRAP_OPTIONS: OptionTable<WrapOptions> = {
  ...UNWRAP_OPTIONS,
  dir: text({ value: 'FOLDER', help: "Record into this folder, in place of mcprec's data folder" }),
  config: text(),
};
