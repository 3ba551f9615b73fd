import { isObject, type Json, type JsonObject, stringField } from '../json/json.ts';

const ONE_OR_LIST = new Set(
  `additionalItems additionalProperties allOf anyOf contains else if items not oneOf prefixItems propertyNames then
  unevaluatedItems unevaluatedProperties`.split(/\s+/),
);
const BY_NAME = new Set('$defs definitions dependencies dependentSchemas patternProperties properties'.split(' '));

/** Where a keyword's value holds schemas: it is one or a list of them, or it maps names to them. */
export function holderOf(keyword: string): 'direct' | 'named' | undefined {
  if (ONE_OR_LIST.has(keyword)) return 'direct';
  return BY_NAME.has(keyword) ? 'named' : undefined;
}

/** Every schema object in a JSON Schema, the root first. Values under `const`, `default` and the like are data. */
export function allSchemas(root: Json | undefined, found: JsonObject[] = []): JsonObject[] {
  if (!isObject(root)) return found;
  found.push(root);
  for (const keyword in root) {
    const holder = holderOf(keyword);
    if (!holder) continue;
    const value = root[keyword];
    const children = holder === 'named' && isObject(value) ? Object.values(value) : value;
    for (const child of Array.isArray(children) ? children : [children]) allSchemas(child, found);
  }
  return found;
}

export type Dialect = 'draft-07' | '2019-09' | '2020-12';

/** The rules that a schema is read by. MCP's default is 2020-12, but a list under `items` only has a meaning before it. */
export function dialectOf(root: Json | undefined): Dialect {
  const declared = stringField(root, '$schema') ?? '';
  if (/draft-0\d/.test(declared)) return 'draft-07';
  const older = declared.includes('2019-09') || allSchemas(root).some(({ items }) => Array.isArray(items));
  return older ? '2019-09' : '2020-12';
}

/** Draft-04 and OpenAPI 3.0 write an exclusive bound as a flag beside the bound. Gives today's spelling. */
export function modernBounds(schema: JsonObject): JsonObject {
  const { minimum, maximum, exclusiveMinimum, exclusiveMaximum } = schema;
  const bound = (flag: Json | undefined, limit: Json | undefined): Json | undefined =>
    typeof flag !== 'boolean' ? flag : flag ? limit : undefined;
  return { exclusiveMinimum: bound(exclusiveMinimum, minimum), exclusiveMaximum: bound(exclusiveMaximum, maximum) };
}

/** Whether a schema has OpenAPI's `nullable` beside a reference or a combinator. Its authors mean that null will do too. */
export function addsNull({ type, nullable }: JsonObject): boolean {
  return type === undefined && nullable === true;
}
