// What a table of options says about the config: the schema of its section, and how that gives defaults.

import type { Schema } from '../schema.ts';
import type { LoadedConfig } from '../sections.ts';
import type { AnyTable, ConfigKey, OptionSpec } from './table.ts';

type Values = Record<string, unknown>;

const keyOf = ({ config }: OptionSpec<unknown>): ConfigKey<unknown> | undefined => (config === true ? {} : config);

/** The schema of the section that holds a table's keys. */
export function sectionOf(description: string, table: AnyTable): Schema {
  const properties: Record<string, Schema> = {};
  for (const [name, spec] of Object.entries(table)) {
    const config = keyOf(spec);
    if (!config || config.section) continue;
    const about = config.description ?? (spec.flag && `${spec.flag.help}.`);
    properties[config.key ?? name] = { description: about, ...spec.schema, ...config.schema };
  }
  return { description, type: 'object', additionalProperties: false, properties };
}

function configuredValue(name: string, key: ConfigKey<unknown>, config: LoadedConfig, own?: string): unknown {
  const section = key.section ?? own;
  if (section === undefined) return undefined;
  const settings = (config as unknown as Record<string, Values | undefined>)[section];
  const setting = key.key ?? name;
  const stored = key.section ? settings : settings?.[setting];
  if (stored === undefined || !key.read) return stored;
  const file = config.origins?.[section] ?? '.';
  return key.read(stored as never, { name: `${section}.${setting}`, file });
}

function merged(configured: unknown, asked: unknown): unknown {
  if (configured === undefined || asked === undefined) return asked ?? configured;
  if (Array.isArray(configured)) return configured.concat(asked);
  return typeof configured === 'object' ? { ...configured, ...asked } : asked;
}

/** A table's options, each merged with its default from the config. `section` is the feature's own, if it has one. */
export function withDefaults(table: AnyTable, options: object, config: LoadedConfig, section?: string): Values {
  const values: Values = {};
  for (const [name, spec] of Object.entries(table)) {
    const key = keyOf(spec);
    const configured = key && configuredValue(name, key, config, section);
    const value = (spec.merge ?? merged)(configured as never, (options as Values)[name]);
    if (value !== undefined) values[name] = value;
  }
  return values;
}
