import { existsSync } from 'node:fs';
import { errorPhrase } from '../base/error.ts';
import type { Json, JsonObject } from '../base/json/json.ts';
import { closest } from '../base/text/closest.ts';
import { mistakes } from './check.ts';
import { type ConfigFile, errorIn, isOwn, readConfigFile } from './config-file.ts';
import type { Schema } from './schema.ts';
import type { LoadedConfig, SectionChoice, Sections } from './sections.ts';
import { SERVERS_SCHEMA } from './server-entry.ts';

/** The schema of a whole config that has these sections. */
export function configSchema(sections: Readonly<Record<string, Schema>>): Schema {
  return {
    type: 'object',
    additionalProperties: false,
    properties: {
      $schema: { description: 'Where editors find this schema.', type: 'string' },
      mcpServers: SERVERS_SCHEMA,
      servers: { ...SERVERS_SCHEMA, description: "VS Code's name for mcpServers." },
      inputs: { description: "VS Code's list of inputs, whose defaults mcprec uses.", type: 'array' },
      ...sections,
    },
  };
}

/** Under any file name, a key that is nearly a section is a slip, and passing over it could turn redaction off. */
function ourKeys(source: ConfigFile, sections: Sections): JsonObject {
  if (isOwn(source)) return source.root;
  const telling = Object.keys(sections).filter((name) => !sections[name]?.isCommonWord);
  return Object.fromEntries(Object.entries(source.root).filter(([key]) => closest(key, telling) !== undefined));
}

/** Reads a config, and checks all but the insides of its sections. */
function readOutline(file: string, sections: Sections): ConfigFile {
  const source = readConfigFile(file);
  const unchecked = Object.fromEntries(Object.keys(sections).map((name) => [name, {}]));
  const [mistake] = mistakes(ourKeys(source, sections), configSchema(unchecked));
  if (mistake) throw errorIn(source, mistake);
  return source;
}

/** Reads `file`, and behind a client's own file also `usual`, if that exists. */
export function readFiles(file: string, usual: string, sections: Sections): LoadedConfig {
  const source = readOutline(file, sections);
  return isOwn(source) || !existsSync(usual) ? { source } : { source, fallback: readOutline(usual, sections) };
}

/** The wanted sections that a file has, checked, in the file's order. */
async function sectionsIn(source: ConfigFile, { sections, wanted, tolerate }: SectionChoice): Promise<JsonObject> {
  const sound: JsonObject = {};
  for (const [name, value] of Object.entries(source.root)) {
    const section = wanted.includes(name) ? sections[name] : undefined;
    if (!section) continue;
    const errors = [...mistakes(value as Json, await section.schema(), [name])].map((found) => errorIn(source, found));
    if (errors.length === 0) sound[name] = value;
    else if (!tolerate) throw errors[0];
    for (const error of errors) tolerate?.(errorPhrase(error));
  }
  return sound;
}

/** A config with the wanted sections of its files. Where both have one, that of the file that was named wins whole. */
export async function withSections(config: LoadedConfig, choice: SectionChoice): Promise<LoadedConfig> {
  const taken: JsonObject = {};
  const origins = { ...config.origins };
  for (const source of [config.source, config.fallback].filter((file) => file !== undefined)) {
    for (const [name, value] of Object.entries(await sectionsIn(source, choice))) {
      taken[name] ??= value;
      origins[name] ??= source.file;
    }
  }
  return { ...config, ...taken, origins };
}
