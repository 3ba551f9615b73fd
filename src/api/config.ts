// The sections of the config. Each belongs to a feature, and is only loaded for a config that has it.

import type { Warn } from '../base/error.ts';
import type { BenchSection } from '../check/bench/options.ts';
import type { Policy } from '../check/drift/policy.ts';
import type { VerifyOptions } from '../check/verify/options.ts';
import { addSections, readConfig } from '../config/load.ts';
import type { Schema } from '../config/schema.ts';
import type { LoadedConfig, Section } from '../config/sections.ts';
import { REDACT_SECTION, type RedactSection } from '../config/shared/redaction.ts';
import type { AlertRules } from '../inspect/stats/limits.ts';
import type { WidgetsSection } from '../record/intercept/widgets-section.ts';
import { RECORD_SECTION } from '../record/options.ts';

/** What is read of each section directly. The rest reaches its feature through the feature's table of options. */
interface SectionContents {
  redact: RedactSection;
  record: object;
  verify: Pick<VerifyOptions, 'ignore'>;
  replay: object;
  drift: Policy;
  bench: BenchSection;
  alerts: AlertRules;
  widgets: WidgetsSection;
  dataFolder: { prune?: boolean };
}

export type SectionName = keyof SectionContents;

/** A config. A section that the file leaves out is empty. */
export interface Config extends SectionContents, LoadedConfig {}

const sections: Record<SectionName, Section> = {
  redact: { schema: async () => REDACT_SECTION },
  record: { schema: async () => RECORD_SECTION, isCommonWord: true },
  verify: { schema: async () => (await import('../check/verify/options.ts')).VERIFY_SECTION },
  replay: { schema: async () => (await import('../replay/options.ts')).REPLAY_SECTION },
  drift: { schema: async () => (await import('../check/drift/options.ts')).DRIFT_SECTION },
  bench: { schema: async () => (await import('../check/bench/options.ts')).BENCH_SECTION },
  alerts: { schema: async () => (await import('../inspect/stats/alerts-section.ts')).ALERTS_SECTION },
  widgets: { schema: async () => (await import('../record/intercept/widgets-section.ts')).WIDGETS_SECTION },
  dataFolder: {
    schema: async () => (await import('../record/data-folder/options.ts')).DATA_FOLDER_SECTION,
    isCommonWord: true,
  },
};

const ALL = Object.keys(sections) as SectionName[];
const FOR_RECORDING: SectionName[] = ['redact', 'record', 'widgets'];

function filled(config: LoadedConfig): Config {
  const empty = Object.fromEntries(ALL.map((name) => [name, {}]));
  return { ...empty, ...config } as Config;
}

/**
 * Reads `file`, or else `mcprec.config.json` in the working folder if there is one.
 *
 * @example
 * const { alerts } = await loadConfig();
 */
export async function loadConfig(file?: string): Promise<Config> {
  return filled(await readConfig(file, { sections, wanted: ALL }));
}

/** The servers, and only the sections that recording uses. A client waits for this. */
export async function loadRecordingConfig(file?: string): Promise<Config> {
  return filled(await readConfig(file, { sections, wanted: FOR_RECORDING }));
}

/**
 * Adds what `loadRecordingConfig` left out. A section with a mistake stays empty, and `warn` hears of it: a slip in
 * the settings for a check must not take a client's servers away.
 */
export async function withOtherSections(config: Config, warn: Warn): Promise<Config> {
  const wanted = ALL.filter((name) => !FOR_RECORDING.includes(name));
  return filled(await addSections(config, { sections, wanted, tolerate: warn }));
}

/** All of `mcprec.config.json`. `schemas/config.schema.json` is this, published. */
export async function wholeSchema(): Promise<Schema> {
  const { configSchema } = await import('../config/settings.ts');
  const schemas = await Promise.all(ALL.map(async (name) => [name, await sections[name].schema()]));
  return configSchema(Object.fromEntries(schemas));
}
