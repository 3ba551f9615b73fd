/**
 * Checks a config against its schema. Ajv would take longer to load and compile than `record` takes to start, so it
 * serves as this file's oracle in the tests instead.
 */
import { isObject, type Json, type JsonObject, stringifyJson, typeOf } from '../base/json/json.ts';
import type { Path } from '../base/json/json-text.ts';
import { didYouMean } from '../base/text/closest.ts';
import { clip } from '../base/text/printable.ts';
import { count } from '../base/text/words.ts';
import type { Schema, SchemaType } from './schema.ts';

export interface Mistake {
  path: Path;
  problem: string;
  hint?: string;
}

/** What to call the thing that is checked. */
export interface Naming {
  /** All of it, such as `the config`. */
  whole: string;
  /** One of its keys. The default is `setting`. */
  key?: string;
}

const CONFIG: Naming = { whole: 'the config' };

export const NOUNS: Record<SchemaType, string> = {
  object: 'an object',
  array: 'a list',
  string: 'a string',
  number: 'a number',
  integer: 'a whole number',
  boolean: 'true or false',
  null: 'null',
  function: 'a function',
};

/** A place as people name it, such as `widgets.csp[0].mode`. */
export function settingName(path: Path, { whole }: Naming = CONFIG): string {
  const name = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`)).join('');
  return name.slice(1) || whole;
}

export function typesOf(schema: Schema): SchemaType[] {
  const implied = schema.anyOf?.flatMap(typesOf) ?? schema.enum?.map((choice) => typeOf(choice)) ?? [];
  return [...new Set(schema.type ? [schema.type].flat() : implied)];
}

function hasType(value: Json, schema: Schema): boolean {
  const types = typesOf(schema);
  return types.length === 0 || types.includes(typeOf(value)) || (types.includes('integer') && Number.isInteger(value));
}

/** What `value` must be and is not. A wrong type is named and not quoted, since the value may be a secret. */
function demand(value: Json, schema: Schema): string | undefined {
  const { minimum = -Infinity, exclusiveMinimum = -Infinity, maximum = Infinity, minItems = 0, minLength = 0 } = schema;
  const not = (): string => `, not ${clip(typeof value === 'number' ? String(value) : stringifyJson(value), 60)}`;
  if (schema.enum && !schema.enum.some((choice) => choice === value)) {
    return `must be one of ${schema.enum.join(', ')}${not()}`;
  }
  if (!hasType(value, schema)) {
    const nouns = typesOf(schema).map((type) => NOUNS[type]);
    const isNamed = ['object', 'string', 'function'].includes(typeof value);
    return `must be ${nouns.join(' or ')}, not ${isNamed ? NOUNS[typeOf(value)] : String(value)}`;
  }
  if (typeOf(value) === 'number') {
    if (Number.isNaN(value)) return 'must be a number, not NaN';
    if (Number(value) < minimum) return `must be at least ${minimum}${not()}`;
    if (Number(value) <= exclusiveMinimum) return `must be above ${exclusiveMinimum}${not()}`;
    if (Number(value) > maximum) return `must be at most ${maximum}${not()}`;
  }
  if (Array.isArray(value) && value.length < minItems) return `must have at least ${count(minItems, 'item')}`;
  if (typeof value !== 'string') return undefined;
  if (value.length < minLength)
    return value ? `must have at least ${count(minLength, 'character')}` : 'must not be empty';
  if (schema.pattern === undefined || new RegExp(schema.pattern, 'u').test(value)) return undefined;
  return `${schema.patternErrorMessage ?? `must match ${schema.pattern}`}${not()}`;
}

export function unknownKey(path: Path, known: string[], naming: Naming = CONFIG): Mistake {
  const { key = 'setting' } = naming;
  const hint = didYouMean(String(path.at(-1)), known) ?? `The ${key}s here are: ${known.join(', ')}.`;
  return { path, problem: `there is no ${key} ${settingName(path, naming)}`, hint };
}

function* memberMistakes(value: JsonObject, schema: Schema, path: Path, naming: Naming): Generator<Mistake> {
  const { properties = {}, additionalProperties = true, required = [] } = schema;
  for (const [key, child] of Object.entries(value)) {
    // In the library's options, this is a way to leave a key out.
    if (child === undefined) continue;
    const inner = Object.hasOwn(properties, key) ? properties[key] : additionalProperties;
    if (!inner) yield unknownKey([...path, key], Object.keys(properties), naming);
    else if (inner !== true) yield* mistakes(child as Json, inner, [...path, key], naming);
  }
  for (const key of required) {
    if (value[key] === undefined) yield { path, problem: `${settingName(path, naming)} needs "${key}"` };
  }
}

/** Each way in which `value`, found at `path`, departs from `schema`. */
export function* mistakes(value: Json, schema: Schema, path: Path = [], naming: Naming = CONFIG): Generator<Mistake> {
  const unmet = demand(value, schema);
  if (unmet) {
    yield { path, problem: `${settingName(path, naming)} ${unmet}` };
    return;
  }
  const branches = schema.anyOf?.filter((branch) => hasType(value, branch)) ?? [];
  const outcomes = branches.map((branch) => [...mistakes(value, branch, path, naming)]);
  yield* outcomes.sort((a, b) => a.length - b.length)[0] ?? [];
  if (isObject(value)) yield* memberMistakes(value, schema, path, naming);
  if (Array.isArray(value) && schema.items) {
    for (const [index, item] of value.entries()) yield* mistakes(item, schema.items, [...path, index], naming);
  }
}
