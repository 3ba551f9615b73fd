import { addsNull, dialectOf, modernBounds } from '../../../base/compare/schema-syntax.ts';
import { ExactNumber, isObject, type Json, type JsonObject, typeOf } from '../../../base/json/json.ts';
import { conditionsOf, withUnevaluated } from './conditions.ts';
import { DYNAMIC_REFERENCES, dynamicResolverFor, dynamicTarget, resolverFor } from './references.ts';
import {
  ANY,
  type Bound,
  byText,
  inclusive,
  isWhole,
  KINDS,
  type Kind,
  NEVER,
  once,
  product,
  type Read,
  type SchemaNode,
  type Shape,
  type Source,
  schemaOf,
  shapeOf,
  stricter,
  unreadShapes,
} from './shape.ts';
import { ofKind, overlapping } from './unions.ts';

const SIZE_WORDS: Partial<Record<Kind, string>> = { string: 'Length', array: 'Items', object: 'Properties' };
/** OpenAPI's hints for forms and code generators, which rule out no string. */
const HINT_FORMATS = new Set(['password', 'binary', 'int32', 'int64', 'float', 'double']);
/** The usual keywords of a schema without a type, none of which gives a shape by itself. */
const NOT_OWN = new Set('$ref allOf anyOf oneOf const enum description title default'.split(' '));
const MATCHES_ALL = /^(\^?(\.\*)?|\.\*\$)$/;
/** How many references and combinators may stand in a row, with no field or item between them. */
const MAX_CHAIN = 200;

export const listOf = (json: Json | undefined): Json[] => (Array.isArray(json) ? json : []);

function numberOf(json: Json | undefined): number | undefined {
  return typeof json === 'number' || json instanceof ExactNumber ? Number(json) : undefined;
}

function numberRules(json: JsonObject, integer: boolean): Partial<Shape> {
  const { exclusiveMinimum, exclusiveMaximum } = modernBounds(json);
  const int32 = json.format === 'int32';
  const bound = (closed: Json | undefined, open: Json | undefined, sign: 1 | -1, limit: number): Bound => {
    const given = stricter(inclusive(numberOf(closed) ?? limit), inclusive(limit), sign);
    const value = numberOf(open);
    return value === undefined ? given : stricter(given, { value, exclusive: true }, sign);
  };
  const step = numberOf(json.multipleOf) ?? 0;
  return {
    min: bound(json.minimum, exclusiveMinimum, 1, int32 ? -(2 ** 31) : -Infinity),
    max: bound(json.maximum, exclusiveMaximum, -1, int32 ? 2 ** 31 - 1 : Infinity),
    steps: [...(integer || int32 || json.format === 'int64' ? [1] : []), ...(step > 0 ? [step] : [])],
  };
}

function stringRules({ pattern, format }: JsonObject): Partial<Shape> {
  return {
    patterns: typeof pattern === 'string' && !MATCHES_ALL.test(pattern) ? [pattern] : [],
    formats: typeof format === 'string' && !HINT_FORMATS.has(format) ? [format] : [],
  };
}

function arrayRules({ json, legacy }: Source, read: Read): Partial<Shape> {
  const tuple = Array.isArray(json.items);
  return {
    prefix: listOf(tuple ? json.items : legacy ? [] : json.prefixItems).map(read),
    items: read(tuple ? json.additionalItems : json.items),
    unique: json.uniqueItems === true,
  };
}

function objectRules(json: JsonObject, read: Read): Partial<Shape> {
  const byName = (map: Json | undefined): Map<string, SchemaNode> =>
    new Map(Object.entries(isObject(map) ? map : {}).map(([name, child]) => [name, read(child)]));
  const properties = byName(json.properties);
  const patterns = byName(json.patternProperties);
  const rest = json.additionalProperties === undefined ? undefined : read(json.additionalProperties);
  return {
    layers: rest || properties.size + patterns.size > 0 ? [{ properties, patterns, rest }] : [],
    required: [...new Set(listOf(json.required).filter((name) => typeof name === 'string'))],
    names: read(json.propertyNames),
  };
}

/** The shapes that a schema's own keywords give, before its references and combinators. */
function ownShapes(source: Source, read: Read): Shape[] {
  const { json } = source;
  if (json.type === undefined && Object.keys(json).every((keyword) => NOT_OWN.has(keyword))) return ANY.shapes();
  const written = json.type === undefined ? KINDS : Array.isArray(json.type) ? json.type : [json.type];
  const types: readonly Json[] = json.nullable === true ? [...written, 'null'] : written;
  const kinds = KINDS.filter((kind) => types.includes(kind) || (kind === 'number' && types.includes('integer')));
  const shapes = kinds.map((kind) => {
    const shape = shapeOf(kind, { conditions: conditionsOf(source, kind, read) });
    const size = SIZE_WORDS[kind];
    if (size) {
      shape.min = inclusive(numberOf(json[`min${size}`]) ?? 0);
      shape.max = inclusive(numberOf(json[`max${size}`]) ?? Infinity);
    }
    if (kind === 'number') return Object.assign(shape, numberRules(json, !types.includes('number')));
    if (kind === 'string') return Object.assign(shape, stringRules(json));
    if (kind === 'array') return Object.assign(shape, arrayRules(source, read));
    return kind === 'object' ? Object.assign(shape, objectRules(json, read)) : shape;
  });
  return json.type === undefined && shapes.every(isWhole) ? ANY.shapes() : shapes;
}

function valueShapes(values: Json[]): Shape[] {
  return [...new Set(values.map((value) => typeOf(value)))].map((kind) =>
    shapeOf(kind, { values: byText(values.filter((value) => typeOf(value) === kind)) }),
  );
}

function without(shapes: Shape[], excluded: Shape[]): Shape[] {
  return shapes.flatMap((shape) => {
    const others = excluded.filter(({ kind }) => kind === shape.kind);
    if (others.some(isWhole)) return [];
    return others.length === 0 ? shape : { ...shape, exclusions: [...shape.exclusions, () => others] };
  });
}

function exactlyOne(branches: Shape[][]): Shape[] {
  // Copies, so that a branch which is listed twice rules itself out.
  const branchOf = new Map(branches.flatMap((shapes, index) => shapes.map((shape) => [{ ...shape }, index] as const)));
  const all = [...branchOf.keys()];
  return all.map((shape) => {
    if (ofKind(all, shape.kind).every((other) => branchOf.get(other) === branchOf.get(shape))) return shape;
    const others = once(() => overlapping(shape, all).filter((other) => branchOf.get(other) !== branchOf.get(shape)));
    return { ...shape, exclusions: [...shape.exclusions, others] };
  });
}

function shapesOf(source: Source, read: Read): Shape[] {
  const { json } = source;
  const inPlace = (child: Json | undefined): Shape[] => read(child).shapes();
  const factors = listOf(json.allOf).map(inPlace);
  if (json.const !== undefined) factors.push(valueShapes([json.const]));
  if (Array.isArray(json.enum)) factors.push(valueShapes(json.enum));
  if (Array.isArray(json.anyOf)) factors.push(json.anyOf.flatMap(inPlace));
  if (Array.isArray(json.oneOf)) factors.push(exactlyOne(json.oneOf.map(inPlace)));
  if (typeof json.$ref === 'string') {
    const target = source.resolve(json.$ref);
    const reference = { ...source, json: { $ref: json.$ref } };
    factors.push(target === undefined ? unreadShapes(`$ref ${json.$ref}`, reference) : inPlace(target));
  }
  for (const keyword of DYNAMIC_REFERENCES.filter((name) => json[name] !== undefined)) {
    const target = dynamicTarget(source, keyword);
    factors.push(target === undefined ? unreadShapes('a dynamic reference', source) : inPlace(target));
  }
  const shapes = factors.reduce((all, factor) => product(all, factor, source), ownShapes(source, read));
  const all = withUnevaluated(json.not === undefined ? shapes : without(shapes, inPlace(json.not)), source, read);
  return addsNull(json) ? [...all.filter(({ kind }) => kind !== 'null'), shapeOf('null')] : all;
}

/** Reads a JSON Schema of draft-07 or later. Nothing is refused: a keyword with a value of the wrong type is skipped. */
export function readSchema(root: Json): SchemaNode {
  const legacy = dialectOf(root) === 'draft-07';
  const resolve = resolverFor(root);
  const resolveDynamic = dynamicResolverFor(root, resolve);
  const schemas = new Map<JsonObject, SchemaNode>();
  const reading = new Set<JsonObject>();
  const guardedShapes = (source: Source): Shape[] => {
    if (reading.has(source.json) || reading.size > MAX_CHAIN) return unreadShapes('a $ref that never ends', source);
    reading.add(source.json);
    const shapes = shapesOf(source, read);
    reading.delete(source.json);
    return shapes;
  };
  const read: Read = (written) => {
    // A bare reference is its target, so that a recursion is noticed in its first round.
    const bare = isObject(written) && typeof written.$ref === 'string' && Object.keys(written).length === 1;
    const json = (bare ? resolve(String(written.$ref)) : undefined) ?? written;
    if (json === false) return NEVER;
    if (!isObject(json) || Object.keys(json).length === 0) return ANY;
    const source = { json, legacy, resolve, resolveDynamic };
    const schema = schemas.get(json) ?? schemaOf(() => guardedShapes(source), source);
    schemas.set(json, schema);
    return schema;
  };
  return read(root);
}
