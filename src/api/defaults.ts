import type { Warn } from '../base/error.ts';
import { warnFor } from '../base/warn-in.ts';
import type { ConfigOption, WarnOption } from '../config/common-options.ts';
import { type Config, loadConfig } from '../config/load.ts';
import { withConfiguredRedaction } from '../config/redaction.ts';
import type { RedactOptions } from '../redact/redactor.ts';
import { requireKnownOptions } from './option-names.ts';

export interface CommonOptions extends ConfigOption, WarnOption {
  /** What to hide beyond the usual, or false to hide nothing. */
  redact?: RedactOptions | false;
}

export { processWarning } from '../base/warn-in.ts';

/** The config that `options` name, and the common options with their defaults filled in. */
export async function defaultsFor(
  options: CommonOptions,
): Promise<{ config: Config; redact: RedactOptions | false; warn: Warn }> {
  requireKnownOptions(options);
  const config = await loadConfig(options.config);
  return { config, redact: withConfiguredRedaction(options.redact, config), warn: warnFor(options.warn) };
}
