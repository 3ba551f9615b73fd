import type { Warn } from '../base/error.ts';
import type { ConfigFile } from './config-file.ts';
import type { Schema } from './schema.ts';

/** A top-level key of the config that holds settings. Its feature has its schema. */
export interface Section {
  /** Only called for a config that has the section, so that no command loads another's options in vain. */
  schema(): Promise<Schema>;
  /** Its name is like words that other programs use, so a key that only resembles it in their file is theirs. */
  isCommonWord?: true;
}

export type Sections = Readonly<Record<string, Section>>;

/** What is known of a config beside its sections. */
export interface LoadedConfig {
  /** The file that was asked for or found, if there is one. */
  source?: ConfigFile;
  /** `mcprec.config.json`, where `source` is a client's own file. */
  fallback?: ConfigFile;
  /** The file that each section came from. */
  origins?: Readonly<Record<string, string>>;
}

/** What to take from a config. */
export interface SectionChoice {
  /** Every section that there is. */
  sections: Sections;
  /** The ones to check and take now. */
  wanted: readonly string[];
  /** Hears of the mistakes in a wanted section, which is then left out. Without it, a mistake throws. */
  tolerate?: Warn;
}
