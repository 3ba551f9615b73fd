import { existsSync } from 'node:fs';
import type { Warn } from '../base/error.ts';
import type { ConfigFile } from './config-file.ts';
import type { AlertsSection } from './sections/alerts.ts';
import type { BenchSection } from './sections/bench.ts';
import type { DriftSection } from './sections/drift.ts';
import type { RedactSection } from './sections/redact.ts';
import type { ReplaySection } from './sections/replay.ts';
import type { VerifySection } from './sections/verify.ts';
import type { WidgetsSection } from './sections/widgets.ts';

export const CONFIG_NAME = 'mcprec.config.json';

/** The settings of a config. A section that the file leaves out is empty. */
export interface Config {
  redact: RedactSection;
  verify: VerifySection;
  replay: ReplaySection;
  drift: DriftSection;
  bench: BenchSection;
  alerts: AlertsSection;
  widgets: WidgetsSection;
  /** The file that was read, if there is one. */
  source?: ConfigFile;
}

/**
 * Reads `file`, or else `mcprec.config.json` in the working folder if there is one. A client's own file has servers
 * and few settings, so the sections that it lacks still come from `mcprec.config.json`. A recorder gives `tolerate`,
 * which hears of mistakes in the sections that it doesn't use.
 *
 * @example
 * const { replay } = await loadConfig();
 */
export async function loadConfig(file?: string, tolerate?: Warn): Promise<Config> {
  const empty: Config = { redact: {}, verify: {}, replay: {}, drift: {}, bench: {}, alerts: {}, widgets: {} };
  if (file === undefined && !existsSync(CONFIG_NAME)) return empty;
  const { readSettings } = await import('./settings.ts');
  const { source, sections, own } = readSettings(file ?? CONFIG_NAME, tolerate);
  return { ...(own ? empty : await loadConfig(undefined, tolerate)), ...sections, source };
}
