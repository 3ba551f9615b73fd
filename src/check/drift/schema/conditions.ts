import { canonicalJson, isObject, type Json, type JsonObject } from '../../../base/json/json.ts';
import { accepts } from './accepts.ts';
import {
  ANY,
  type Condition,
  type Kind,
  product,
  type Read,
  type SchemaNode,
  type Shape,
  type Source,
  schemaOf,
  shapeOf,
  type Tristate,
  unreadShapes,
} from './shape.ts';

const requiring = (required: string[]): SchemaNode => schemaOf(() => [shapeOf('object', { required })]);

function conditional(json: JsonObject, read: Read): Condition {
  const [test, yes, no] = [read(json.if), read(json.then), read(json.else)];
  const holds = (value: Json): Tristate => {
    const passed = accepts(test, value);
    return passed === undefined ? undefined : accepts(passed ? yes : no, value);
  };
  return { name: 'if', schemas: [test, yes, no], focus: test, holds };
}

function dependency(name: string, needs: Json | undefined, read: Read): Condition {
  const schema = Array.isArray(needs) ? requiring(needs.map(String)) : read(needs);
  const holds = (value: Json): Tristate => !Object.hasOwn(value as JsonObject, name) || accepts(schema, value);
  const names = isObject(needs) && Object.keys(needs).length === 1 ? needs.required : needs;
  return {
    name: `the dependency of ${name}`,
    schemas: [schema],
    focus: requiring([name]),
    dependency: Array.isArray(names) ? { field: name, needs: names.map(String) } : undefined,
    holds,
  };
}

function contains({ json, legacy }: Source, read: Read): Condition {
  const item = read(json.contains);
  const { minContains = 1, maxContains = Infinity } = legacy ? {} : json;
  const holds = (value: Json): Tristate => {
    const verdicts = (value as Json[]).map((member) => accepts(item, member));
    const found = verdicts.filter(Boolean).length;
    return verdicts.includes(undefined) ? undefined : found >= Number(minContains) && found <= Number(maxContains);
  };
  const plain = minContains === 1 && maxContains === Infinity;
  const name = plain ? 'contains' : `contains (${canonicalJson(minContains)} to ${canonicalJson(maxContains)})`;
  return { name, schemas: [item], holds };
}

/** The rules of a schema object, for values of `kind`, that depend on the value as a whole. */
export function conditionsOf(source: Source, kind: Kind, read: Read): Condition[] {
  const { json, legacy } = source;
  const conditions: Condition[] = [];
  if (json.if !== undefined && (json.then ?? json.else) !== undefined) conditions.push(conditional(json, read));
  if (kind === 'array' && json.contains !== undefined) conditions.push(contains(source, read));
  if (kind !== 'object') return conditions;
  for (const map of legacy ? [json.dependencies] : [json.dependencies, json.dependentRequired, json.dependentSchemas]) {
    if (isObject(map)) conditions.push(...Object.entries(map).map(([name, needs]) => dependency(name, needs, read)));
  }
  return conditions;
}

/** Applies `unevaluatedProperties`, where one shape says what is evaluated. Its rarer uses are left unread. */
export function withUnevaluated(shapes: Shape[], source: Source, read: Read): Shape[] {
  const { json, legacy } = source;
  if (legacy || (json.unevaluatedProperties ?? json.unevaluatedItems) === undefined) return shapes;
  const rest = read(json.unevaluatedProperties);
  const restItems = read(json.unevaluatedItems);
  const single = shapes.filter(({ kind }) => kind === 'object').length === 1;
  return shapes.flatMap((shape) => {
    const { kind, layers, conditions } = shape;
    if (kind === 'array' && restItems !== ANY) return product([shape], unreadShapes('unevaluatedItems', source));
    if (kind !== 'object' || json.unevaluatedProperties === undefined) return shape;
    if (layers.some((layer) => layer.rest)) return shape;
    // Even where it takes anything it evaluates every field, which leaves none to the same keyword further out.
    if (rest === ANY) return { ...shape, layers: [...layers, { properties: new Map(), patterns: new Map(), rest }] };
    if (!single || conditions.length > 0) return product([shape], unreadShapes('unevaluatedProperties', source));
    const evaluated = (key: 'properties' | 'patterns'): Map<string, SchemaNode> =>
      new Map(layers.flatMap((layer) => [...layer[key].keys()].map((name) => [name, ANY])));
    return {
      ...shape,
      layers: [...layers, { properties: evaluated('properties'), patterns: evaluated('patterns'), rest }],
    };
  });
}
