import { existsSync } from 'node:fs';
import type { LoadedConfig, SectionChoice } from './sections.ts';

export const CONFIG_NAME = 'mcprec.config.json';

/**
 * Reads `file`, or else `mcprec.config.json` in the working folder if there is one. A client's own file has servers
 * and few settings, so the sections that it lacks still come from `mcprec.config.json`.
 */
export async function readConfig(file: string | undefined, choice: SectionChoice): Promise<LoadedConfig> {
  if (file === undefined && !existsSync(CONFIG_NAME)) return {};
  const { readFiles, withSections } = await import('./settings.ts');
  return withSections(readFiles(file ?? CONFIG_NAME, CONFIG_NAME, choice.sections), choice);
}

/** Adds more sections to a config, from the text that was read before. */
export async function addSections(config: LoadedConfig, choice: SectionChoice): Promise<LoadedConfig> {
  if (!config.source) return config;
  return (await import('./settings.ts')).withSections(config, choice);
}
