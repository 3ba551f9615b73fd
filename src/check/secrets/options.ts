import { toggle } from '../../config/options/kinds.ts';
import type { OptionTable } from '../../config/options/table.ts';
import { CONFIG_OPTION, type ConfigOption, WARN_OPTION, type WarnOption } from '../../config/shared/common.ts';
import { REDACT_OPTION } from '../../config/shared/redaction.ts';
import type { RedactOptions } from '../../redact/redactor.ts';

export interface RedactCassettesOptions extends ConfigOption, WarnOption {
  /** Changes nothing, and fails for what would be hidden. */
  check?: boolean;
  /** What to hide beyond the usual, on top of the config's. */
  redact?: RedactOptions;
}

export const REDACT_CASSETTES_OPTIONS: OptionTable<RedactCassettesOptions> = {
  check: toggle({ help: 'Change nothing, and exit 1 if there is a secret to hide' }),
  redact: {
    schema: { ...REDACT_OPTION.redact.schema, type: 'object' },
    fields: REDACT_OPTION.redact.fields,
    config: { section: 'redact' },
    // Whoever asks for this wants the rules applied, even if the config turns them off for recording.
    merge: (section, asked) => REDACT_OPTION.redact.merge?.(section, asked ?? {}) || undefined,
  },
  ...CONFIG_OPTION,
  ...WARN_OPTION,
};
