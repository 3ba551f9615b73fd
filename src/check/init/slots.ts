import type { Path } from '../../base/json/json-text.ts';
import type { SchemaNode } from '../drift/schema/shape.ts';
import {
  choicesOf,
  descriptionOf,
  itemsOf,
  kindsOf,
  parametersIn,
  type ToolParameter,
} from '../parameters/parameter.ts';
import { wordsOf } from './name-words.ts';

const MAX_DEPTH = 5;

/** One place in the arguments that takes one guess. */
export interface ArgumentSlot {
  path: Path;
  /** The nearest key, and its words. */
  name: string;
  words: string[];
  description: string;
  schema: SchemaNode;
}

/** The fields of the first kind of object that a schema takes. */
export function fieldsIn(schema: SchemaNode): ToolParameter[] {
  const shape = schema.shapes().find(({ kind }) => kind === 'object');
  return shape ? parametersIn(shape) : [];
}

/** Where guesses go in one argument: in the first item of a list, and in each required field of an object. */
export function slotsOf({ name, schema }: ToolParameter, path: Path = [name], about = ''): ArgumentSlot[] {
  const description = descriptionOf(schema) || about;
  const kinds = kindsOf(schema).filter((kind) => kind !== 'null');
  const isScalar = kinds.some((kind) => kind !== 'array' && kind !== 'object') || choicesOf(schema).length > 0;
  const whole = [{ path, name, words: wordsOf(name), description, schema }];
  if (isScalar || path.length > MAX_DEPTH) return whole;

  const items = itemsOf(schema);
  const needsSeveral = schema.shapes().some(({ kind, min }) => kind === 'array' && min.value > 1);
  if (items) return needsSeveral ? whole : slotsOf({ name, schema: items, required: true }, [...path, 0], description);
  const required = fieldsIn(schema).filter((inner) => inner.required);
  return required.length > 0 ? required.flatMap((inner) => slotsOf(inner, [...path, inner.name])) : whole;
}
