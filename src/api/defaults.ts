import type { Warn } from '../base/error.ts';
import type { ConfigOption } from '../config/common-options.ts';
import { type Config, loadConfig } from '../config/load.ts';
import { withConfiguredRedaction } from '../config/redaction.ts';
import type { RedactOptions } from '../redact/redactor.ts';
import { requireKnownOptions } from './option-names.ts';

export interface CommonOptions extends ConfigOption {
  /** What to hide beyond the usual, or false to hide nothing. */
  redact?: RedactOptions | false;
  /** Hears of remarks that stop nothing. By default they are process warnings. */
  warn?: Warn;
}

/** Without a listener of the caller's, a remark is a process warning and so can't go unseen. */
export const processWarning: Warn = (message) => process.emitWarning(message, 'McprecWarning');

/** The config that `options` name, and the common options with their defaults filled in. */
export async function defaultsFor(
  options: CommonOptions,
): Promise<{ config: Config; redact: RedactOptions | false; warn: Warn }> {
  requireKnownOptions(options);
  const config = await loadConfig(options.config);
  return { config, redact: withConfiguredRedaction(options.redact, config), warn: options.warn ?? processWarning };
}
