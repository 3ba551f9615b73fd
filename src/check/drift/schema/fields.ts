import { ANY, both, NEVER, type ObjectLayer, perShape, type SchemaNode, type Shape, takesAnything } from './shape.ts';
import { matches } from './strings.ts';

function fieldOfLayer({ properties, patterns, rest = ANY }: ObjectLayer, name: string): SchemaNode {
  let schema = properties.get(name);
  for (const [pattern, value] of patterns) if (matches(pattern, name)) schema = both(schema ?? ANY, value);
  return schema ?? rest;
}

/** What the field `name` of an object may hold, whether it is declared or not. */
export function fieldOf({ layers }: Shape, name: string): SchemaNode {
  return layers.reduce((schema, layer) => both(schema, fieldOfLayer(layer, name)), ANY);
}

/** What a field may hold that no name and no pattern covers. */
export const restOf = perShape(
  ({ layers }): SchemaNode => layers.reduce((schema, { rest = ANY }) => both(schema, rest), ANY),
);

/** Whether an object says what its undeclared fields hold, as a map does, rather than just tolerating them. */
export const isMap = perShape(
  (shape): boolean => !takesAnything(restOf(shape)) || shape.layers.some(({ patterns }) => patterns.size > 0),
);

/** Every name that an object's rules mention, also to forbid it. */
export function mentionedIn({ layers, required }: Shape): Set<string> {
  const names = new Set<string>();
  for (const { properties } of layers) for (const name of properties.keys()) names.add(name);
  for (const name of required) names.add(name);
  return names;
}

/** The fields that an object is said to have. */
export const declaredIn = perShape(
  (shape): ReadonlySet<string> => new Set([...mentionedIn(shape)].filter((name) => fieldOf(shape, name) !== NEVER)),
);

/** An object with a further rule for one field. */
export function withField(shape: Shape, name: string, schema: SchemaNode): Shape {
  const layer = { properties: new Map([[name, schema]]), patterns: new Map(), rest: undefined };
  const required = schema === NEVER ? shape.required : [...new Set([...shape.required, name])];
  return { ...shape, layers: [...shape.layers, layer], required };
}
