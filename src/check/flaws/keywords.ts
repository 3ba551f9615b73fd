// What JSON Schema's meta-schemas allow as the value of each keyword.
import { isObject, type Json, stringField, typeOf } from '../../base/json/json.ts';
import { briefly, type Flaw } from './flaw.ts';
import { pathOf, type Subschema } from './walk.ts';

type Demand = [keywords: string, words: string, fits: (value: Json) => boolean];

const TYPES = new Set<Json>(['string', 'number', 'integer', 'boolean', 'object', 'array', 'null']);

const isSchema = (value: Json | undefined): boolean => isObject(value) || typeof value === 'boolean';
const isNumber = (value: Json): boolean => typeOf(value) === 'number';
const isText = (value: Json): boolean => typeof value === 'string';
const isSetOf = (value: Json, fits: (item: Json) => boolean): value is Json[] =>
  Array.isArray(value) && value.every(fits) && new Set(value).size === value.length;
const isType = (value: Json): boolean => TYPES.has(value);
const isSchemas = (value: Json): boolean => Array.isArray(value) && value.length > 0 && value.every(isSchema);

const HOLDERS_BY_NAME = 'properties patternProperties dependentSchemas $defs definitions';

const DEMANDS: Demand[] = [
  [
    'type',
    `one of ${[...TYPES].join(', ')}, or a list of different ones`,
    (value) => isType(value) || (isSetOf(value, isType) && value.length > 0),
  ],
  ['required', 'a list of different names', (value) => isSetOf(value, isText)],
  [`${HOLDERS_BY_NAME} dependencies dependentRequired`, 'an object', isObject],
  [
    'additionalProperties additionalItems unevaluatedProperties unevaluatedItems propertyNames contains not if then else',
    'a schema',
    isSchema,
  ],
  ['items', 'a schema', (value) => isSchema(value) || isSchemas(value)],
  ['allOf anyOf oneOf prefixItems', 'a list of one or more schemas', isSchemas],
  ['enum examples', 'a list', Array.isArray],
  ['minimum maximum exclusiveMinimum exclusiveMaximum', 'a number', isNumber],
  ['multipleOf', 'a number above 0', (value) => isNumber(value) && Number(value) > 0],
  [
    'minLength maxLength minItems maxItems minProperties maxProperties minContains maxContains',
    'a whole number, 0 or more',
    (value) => isNumber(value) && Number.isInteger(Number(value)) && Number(value) >= 0,
  ],
  ['title description pattern format $ref $schema $id $anchor $comment', 'a string', isText],
  ['uniqueItems deprecated readOnly writeOnly', 'true or false', (value) => typeof value === 'boolean'],
];

const BY_KEYWORD = new Map(DEMANDS.flatMap((demand) => demand[0].split(' ').map((keyword) => [keyword, demand])));
const NAMES_SCHEMAS = new Set(HOLDERS_BY_NAME.split(' '));

/** The keywords of one schema object whose values have the wrong form. */
export function keywordFlaws({ schema, trail }: Subschema, root: Json): Flaw[] {
  const flaws: Flaw[] = [];
  const add = (steps: string[], value: Json, words: string): void => {
    const message = `"${steps.at(-1)}" is ${briefly(value)}, and must be ${words}`;
    flaws.push({ rule: 'schema-malformed', path: pathOf(trail, ...steps), message });
  };
  for (const [keyword, value] of Object.entries(schema)) {
    const demand = BY_KEYWORD.get(keyword);
    if (!demand || value === undefined) continue;
    const [, words, fits] = demand;
    const isFlag = keyword.startsWith('exclusive') && typeof value === 'boolean';
    // Draft-04 writes an exclusive bound as a flag beside the bound.
    if (isFlag && stringField(root, '$schema')?.includes('draft-04')) continue;
    if (!fits(value)) add([keyword], value, words);
    if (!NAMES_SCHEMAS.has(keyword) || !isObject(value)) continue;
    for (const [name, child] of Object.entries(value)) {
      if (child !== undefined && !isSchema(child)) add([keyword, name], child, 'a schema');
    }
  }
  return flaws;
}
