/** A tool's arguments as people think of them, read from its JSON Schema. */
import { isObject, type Json, type JsonObject } from '../../base/json/json.ts';
import { declaredIn, fieldOf, isMap } from '../drift/schema/fields.ts';
import { listOf, readSchema } from '../drift/schema/read-schema.ts';
import { itemAt, type Kind, type SchemaNode, type Shape, takesAnything } from '../drift/schema/shape.ts';

const MAX_BRANCH_DEPTH = 4;

/** One argument, or one field inside an argument. */
export interface ToolParameter {
  name: string;
  schema: SchemaNode;
  required: boolean;
}

/** The schema of a tool's arguments. A tool without one takes any object. */
export const inputOf = (tool: JsonObject): SchemaNode => readSchema(tool.inputSchema ?? { type: 'object' });

const shapesOfKind = (schema: SchemaNode, kind: Kind): Shape[] =>
  schema.shapes().filter((shape) => shape.kind === kind);

export const kindsOf = (schema: SchemaNode): Kind[] => [...new Set(schema.shapes().map(({ kind }) => kind))];

/** The fields of one kind of object. */
export function parametersIn(shape: Shape): ToolParameter[] {
  const parameterFor = (name: string): ToolParameter => ({
    name,
    schema: fieldOf(shape, name),
    required: shape.required.includes(name),
  });
  return [...declaredIn(shape)].map(parameterFor);
}

function either(one: SchemaNode, other: SchemaNode): SchemaNode {
  if (one.id === other.id) return one;
  const shapes = (): Shape[] => [...one.shapes(), ...other.shapes()];
  return { id: `${one.id}|${other.id}`, parts: [...one.parts, ...other.parts], shapes };
}

/** The fields of every kind of object that a schema takes. One is required only if each kind requires it. */
export function parametersOf(schema: SchemaNode): ToolParameter[] {
  const objects = shapesOfKind(schema, 'object');
  const schemas = new Map<string, SchemaNode>();
  for (const { name, schema: own } of objects.flatMap(parametersIn)) {
    schemas.set(name, either(schemas.get(name) ?? own, own));
  }
  const isRequired = (name: string): boolean => objects.every(({ required }) => required.includes(name));
  return [...schemas].map(([name, own]) => ({ name, schema: own, required: isRequired(name) }));
}

/** What an item of a list may be; undefined if the schema takes no list. */
export function itemsOf(schema: SchemaNode, index = 0): SchemaNode | undefined {
  const items = shapesOfKind(schema, 'array').map((shape) => itemAt(shape, index));
  return items.length > 0 ? items.reduce(either) : undefined;
}

/** What an undeclared field may be; undefined where such a field is more likely a slip than meant. */
export function undeclaredField(schema: SchemaNode, name: string): SchemaNode | undefined {
  const invitesMore = annotation(schema, 'additionalProperties');
  const isOpen = (shape: Shape): boolean => !!invitesMore || isMap(shape) || declaredIn(shape).size === 0;
  const fields = shapesOfKind(schema, 'object')
    .filter(isOpen)
    .map((shape) => fieldOf(shape, name));
  return fields.find((field) => field.shapes().length > 0);
}

/** The only values that a schema takes, apart from null and the booleans. It is empty where the choice is free. */
export function choicesOf(schema: SchemaNode): Json[] {
  const shapes = schema.shapes().filter(({ kind }) => kind !== 'null' && kind !== 'boolean');
  if (!shapes.every(({ values }) => values)) return [];
  return [...new Map(shapes.flatMap(({ values }) => [...(values ?? [])])).values()];
}

/** A keyword such as `description` or `default`, from the schema itself or else from what it refers to or unites. */
export function annotation(schema: SchemaNode, keyword: string): Json | undefined {
  const find = (
    json: Json | undefined,
    resolve: (ref: string) => Json | undefined,
    depth: number,
  ): Json | undefined => {
    if (!isObject(json) || depth > MAX_BRANCH_DEPTH) return undefined;
    if (json[keyword] !== undefined) return json[keyword];
    const target = typeof json.$ref === 'string' ? resolve(json.$ref) : undefined;
    const inner = [target, ...listOf(json.allOf), ...listOf(json.anyOf), ...listOf(json.oneOf)];
    return inner.map((branch) => find(branch, resolve, depth + 1)).find((value) => value !== undefined);
  };
  const found = schema.parts.map(({ source }) => source && find(source.json, source.resolve, 0));
  return found.find((value) => value !== undefined);
}

export function descriptionOf(schema: SchemaNode): string {
  const description = annotation(schema, 'description');
  return typeof description === 'string' ? description : '';
}

/** Such as `string`, `integer[]` or `asc | desc`. */
export function typeName(schema: SchemaNode, depth = 0): string {
  if (takesAnything(schema) || depth > MAX_BRANCH_DEPTH) return 'any';
  const choices = choicesOf(schema);
  if (choices.length > 0) return choices.map((choice) => (isObject(choice) ? 'object' : String(choice))).join(' | ');
  const nameOf = (shape: Shape): string => {
    if (shape.kind !== 'array') return shape.steps.includes(1) ? 'integer' : shape.kind;
    const item = typeName(itemAt(shape, 0), depth + 1);
    return item.includes(' | ') ? `(${item})[]` : `${item}[]`;
  };
  return [...new Set(schema.shapes().map(nameOf))].join(' | ');
}
