import { errorPhrase, type Warn } from '../base/error.ts';
import type { JsonObject } from '../base/json/json.ts';
import { closest } from '../base/text/closest.ts';
import { mistakes } from './check.ts';
import { type ConfigFile, errorIn, isOwn, readConfigFile } from './config-file.ts';
import { CONFIG_SCHEMA, SECTION_SCHEMAS } from './config-schema.ts';

const SECTIONS = Object.keys(SECTION_SCHEMAS);

function pick(root: JsonObject, wanted: (key: string) => boolean): JsonObject {
  return Object.fromEntries(Object.entries(root).filter(([key]) => wanted(key)));
}

/** The sections that play no part in recording. */
const FOR_CHECKS = new Set<unknown>(['verify', 'drift', 'bench', 'alerts', 'replay']);

/**
 * Reads a config and checks its sections. Given `tolerate`, a section that recording doesn't use is left out if it has a
 * mistake, which goes there: a slip in the settings for a check must not take a client's servers away.
 */
export function readSettings(file: string, tolerate?: Warn): { source: ConfigFile; sections: object; own: boolean } {
  const source = readConfigFile(file);
  const own = isOwn(source);
  // Under any file name, a key that is nearly a section is a slip, and passing over it could turn redaction off.
  const ours = own ? source.root : pick(source.root, (key) => closest(key, SECTIONS) !== undefined);
  const flawed = new Set<unknown>();
  for (const mistake of mistakes(ours, CONFIG_SCHEMA)) {
    const [section] = mistake.path;
    if (!tolerate || !FOR_CHECKS.has(section)) throw errorIn(source, mistake);
    tolerate(errorPhrase(errorIn(source, mistake)));
    flawed.add(section);
  }
  return { source, own, sections: pick(ours, (key) => SECTIONS.includes(key) && !flawed.has(key)) };
}
