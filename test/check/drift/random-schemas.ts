// Random schemas, edits of them and values for them. Nothing here shares code with the comparison that it tests.

/** `next` gives whole numbers, from fast-check's seed. */
export function dice(numbers) {
  let at = 0;
  const below = (limit) => (numbers[at % numbers.length] + Math.floor(at++ / numbers.length) * 7919) % limit;
  const pick = (choices) => choices[below(choices.length)];
  const maybe = (odds, part) => (below(odds) === 0 ? part() : {});
  const some = (choices) => choices.filter(() => below(2) === 0);
  const times = (least, most, make) => Array.from({ length: least + below(most - least + 1) }, (_, i) => make(i));
  return { below, pick, maybe, some, times };
}

const NAMES = ['a', 'b', 'c'];
const NUMBERS = [-1, 0, 0.5, 1, 1.5, 2, 3, 4, 6, 100];
const STRINGS = ['', 'a', 'b', 'ab', 'ba', 'abc', '12', 'abcdef', '2026-01-31', 'a@example.com'];
const SCALARS = [null, true, false, ...NUMBERS, ...STRINGS];
const isObject = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);

function objectSchema(d, child) {
  const names = d.some(NAMES);
  return {
    type: 'object',
    properties: Object.fromEntries(names.map((name) => [name, child()])),
    required: d.some(names),
    ...d.maybe(3, () => ({ additionalProperties: d.below(3) ? false : child() })),
    ...d.maybe(12, () => ({ propertyNames: d.pick([{ enum: ['a', 'b'] }, { maxLength: 1 }, { pattern: '^[ac]' }]) })),
    ...d.maybe(12, () => ({ [d.pick(['minProperties', 'maxProperties'])]: d.below(3) })),
    ...d.maybe(16, () => ({ patternProperties: { [d.pick(['^a', '^[bx]'])]: child() } })),
    ...d.maybe(16, () => ({ dependentRequired: { a: ['b'] } })),
  };
}

const FREE_FORMS = [
  { type: 'object' },
  { type: 'object', properties: {} },
  { type: 'object', additionalProperties: {} },
];
const freeForm = (d) => structuredClone(d.pick(FREE_FORMS));

function taggedBranches(d, child) {
  return d.times(2, 3, (index) => {
    const { properties, required, ...rest } = objectSchema(d, child);
    return { ...rest, properties: { ...properties, k: { const: index } }, required: [...required, 'k'] };
  });
}

function withCatchAll(d, child) {
  const anyTag = { type: 'object', properties: { k: { type: 'number' }, a: {}, b: {}, c: {} }, required: ['k'] };
  const branches = taggedBranches(d, child);
  branches.splice(d.below(branches.length + 1), 0, d.pick([anyTag, anyTag, freeForm(d), {}]));
  return { anyOf: branches };
}

/** A `oneOf` in which a value may well fit two branches, and so be refused. */
function overlappingOneOf(d, child) {
  return d.pick([
    () => ({ oneOf: d.times(2, 3, () => objectSchema(d, child)) }),
    () => ({ oneOf: [...taggedBranches(d, child), d.pick([freeForm(d), objectSchema(d, child)])] }),
    () => ({
      oneOf: [
        { type: 'integer', maximum: d.pick([1, 2, 4]) },
        { type: 'number', minimum: d.pick([1, 2, 4]) },
      ],
    }),
    () => ({
      type: 'object',
      properties: Object.fromEntries(NAMES.map((name) => [name, child()])),
      [d.pick(['oneOf', 'anyOf'])]: d.times(2, 3, (index) => ({ required: [NAMES[index]] })),
    }),
  ])();
}

function withUnevaluated(d, child) {
  const rest = () => d.pick([false, false, true, child()]);
  const part = () => ({ ...objectSchema(d, child), ...d.maybe(3, () => ({ unevaluatedProperties: rest() })) });
  const tuple = () => ({ type: 'array', prefixItems: d.times(1, 2, child) });
  return d.pick([
    () => ({ ...objectSchema(d, child), unevaluatedProperties: rest() }),
    () => ({ allOf: d.times(1, 2, part), ...d.maybe(2, () => ({ unevaluatedProperties: rest() })) }),
    () => ({ [d.pick(['anyOf', 'oneOf'])]: taggedBranches(d, child), unevaluatedProperties: rest() }),
    () => ({ ...d.pick([tuple(), { allOf: [tuple()] }]), unevaluatedItems: rest() }),
  ])();
}

export function randomSchema(d, depth, inField = false) {
  const child = () => randomSchema(d, depth - 1, true);
  const branch = () => randomSchema(d, depth - 1);
  const leaves = [
    () => ({ type: d.pick(['boolean', 'null', 'string', ['string', 'null'], ['integer', 'boolean']]) }),
    () => ({
      type: d.pick(['number', 'integer']),
      ...d.maybe(2, () => ({ [d.pick(['minimum', 'exclusiveMinimum'])]: d.pick([0, 0.5, 1, 2]) })),
      ...d.maybe(2, () => ({ [d.pick(['maximum', 'exclusiveMaximum'])]: d.pick([2, 3, 4, 6]) })),
      ...d.maybe(4, () => ({ multipleOf: d.pick([0.5, 2, 3]) })),
      ...d.maybe(6, () => ({ nullable: true })),
    }),
    () => ({
      type: 'string',
      ...d.maybe(3, () => ({ minLength: d.below(3) })),
      ...d.maybe(3, () => ({ maxLength: 1 + d.below(4) })),
      ...d.maybe(4, () => ({ pattern: d.pick(['^a', 'b$', '^[a-z]+$', '^\\d+$']) })),
      ...d.maybe(8, () => ({ format: d.pick(['date', 'email']) })),
    }),
    () => ({ enum: [...new Set(d.times(1, 4, () => d.pick(SCALARS)))] }),
    () => d.pick([{ const: d.pick(SCALARS) }, {}, freeForm(d), inField ? { $ref: '#/$defs/node' } : {}]),
  ];
  const nested = [
    () => objectSchema(d, child),
    () => objectSchema(d, child),
    () => ({
      type: 'array',
      ...d.maybe(3, () => ({ prefixItems: d.times(1, 2, child) })),
      items: d.below(8) ? child() : false,
      ...d.maybe(3, () => ({ [d.pick(['minItems', 'maxItems'])]: d.below(3) })),
      ...d.maybe(5, () => ({ uniqueItems: true })),
      ...d.maybe(12, () => ({ contains: child() })),
    }),
    () => ({ [d.pick(['anyOf', 'anyOf', 'oneOf', 'allOf'])]: d.times(2, 3, branch) }),
    () => ({ [d.pick(['anyOf', 'oneOf'])]: taggedBranches(d, child) }),
    () => withCatchAll(d, child),
    () => overlappingOneOf(d, child),
    () => withUnevaluated(d, child),
    () => ({
      ...branch(),
      ...(d.below(3)
        ? { not: branch() }
        : Object.fromEntries([
            ['if', branch()],
            ['then', branch()],
          ])),
    }),
  ];
  return d.pick(depth > 0 && d.below(5) ? nested : leaves)();
}

/** A tool's schema: one field `x`, and a definition that may refer to itself. */
export function randomRoot(d) {
  const node = objectSchema(d, () => randomSchema(d, 0, true));
  return { type: 'object', properties: { x: randomSchema(d, 1 + d.below(3), true) }, required: ['x'], $defs: { node } };
}

function childrenOf(schema) {
  const {
    properties = {},
    patternProperties = {},
    $defs = {},
    prefixItems = [],
    anyOf = [],
    oneOf = [],
    allOf = [],
  } = schema;
  const named = [properties, patternProperties, $defs].flatMap(Object.values);
  const single = [schema.items, schema.not, schema.if, schema.then, schema.contains, schema.additionalProperties];
  const unevaluated = [schema.unevaluatedProperties, schema.unevaluatedItems];
  return [...named, ...prefixItems, ...anyOf, ...oneOf, ...allOf, ...single, ...unevaluated].filter(isObject);
}

const partsOf = (schema) => childrenOf(schema).flatMap((child) => [child, ...partsOf(child)]);

function become(part, replacement) {
  for (const key of Object.keys(part)) delete part[key];
  Object.assign(part, replacement);
}

/** A copy with one or two small edits, of the kind that a release makes. */
export function edited(d, root) {
  const copy = structuredClone(root);
  d.times(1, 2, () => {
    const part = d.pick(partsOf(copy));
    const list = part.anyOf ?? part.oneOf ?? part.allOf ?? part.enum ?? part.prefixItems;
    const keys = Object.keys(part).filter((key) => key !== 'type' || !part.nullable);
    const alike = d.times(8, 8, () => randomSchema(d, 1)).find(({ type }) => type === part.type) ?? {};
    const borrowed = d.pick([...Object.keys(alike), 'title']);
    d.pick([
      () => become(part, randomSchema(d, 1)),
      () => delete part[d.pick([...keys, 'title'])],
      () => borrowed in alike && Object.assign(part, { [borrowed]: alike[borrowed] }),
      () => borrowed in alike && Object.assign(part, { [borrowed]: alike[borrowed] }),
      () => list?.length > 1 && list.splice(d.below(list.length), 1),
      () => become(part, { [d.pick(['anyOf', 'oneOf'])]: [{ ...part }, randomSchema(d, 1)] }),
      () => part.properties && Object.assign(part.properties, { [d.pick(NAMES)]: randomSchema(d, 0, true) }),
      () =>
        part.type === 'object' &&
        Object.assign(part, { [d.pick(['additionalProperties', 'unevaluatedProperties'])]: d.below(3) === 0 }),
    ])();
  });
  return copy;
}

const isUnevaluated = (part) => 'unevaluatedProperties' in part || 'unevaluatedItems' in part;

/** The parts whose spelling is free. Under `unevaluated*` it is not: writing out a default evaluates every field. */
function freelySpelled(root) {
  const fixed = partsOf(root)
    .filter(isUnevaluated)
    .flatMap((part) => [part, ...partsOf(part)]);
  if (fixed.some((part) => part.$ref)) fixed.push(root.$defs.node, ...partsOf(root.$defs.node));
  return partsOf(root).filter((part) => !fixed.includes(part));
}

/** A copy that takes the same values, written another way. */
export function respelled(d, root) {
  const copy = structuredClone(root);
  for (const [index, part] of freelySpelled(copy).entries()) {
    const { type, nullable, minimum, exclusiveMinimum, anyOf, oneOf, ...rest } = part;
    const bare = Object.keys(part).length === 1;
    d.pick([
      () => become(part, Object.fromEntries(Object.entries(part).reverse())),
      () => [anyOf, oneOf, part.allOf, part.enum, part.required].map((list) => list?.reverse()),
      () => become(part, { [d.pick(['allOf', 'anyOf', 'oneOf'])]: [{ ...part }] }),
      () => {
        copy.$defs[`moved${index}`] = { ...part };
        become(part, { $ref: `#/$defs/moved${index}` });
      },
      () => bare && 'const' in rest && become(part, { enum: [part.const] }),
      () => bare && part.enum && become(part, { anyOf: part.enum.map((value) => ({ const: value })) }),
      () => bare && Array.isArray(type) && become(part, { anyOf: type.map((one) => ({ type: one })) }),
      () => bare && type === 'boolean' && become(part, { enum: [false, true] }),
      () =>
        nullable &&
        !part.not &&
        !part.if &&
        !part.enum &&
        !('const' in part) &&
        !(anyOf ?? oneOf ?? part.allOf ?? part.$ref) &&
        become(part, { anyOf: [{ ...part, nullable: false }, { type: 'null' }] }),
      () => type === 'integer' && Object.assign(part, { maximum: part.maximum ?? Number.MAX_SAFE_INTEGER }),
      () => {
        if (type !== 'integer' || !Number.isInteger(minimum) || exclusiveMinimum !== undefined) return;
        delete part.minimum;
        part.exclusiveMinimum = minimum - 1;
      },
      () => type === 'object' && Object.assign(part, { additionalProperties: part.additionalProperties ?? true }),
      () => type === 'array' && Object.assign(part, { minItems: part.minItems ?? 0, uniqueItems: !!part.uniqueItems }),
    ])();
  }
  return copy;
}

/**
 * A value that `schema` may well take, in which each object has only fields that its own branch declares. One that
 * declares none is free-form, and holds any. `drawn` collects each part of the value that was made for a union's branch.
 */
export function randomValue(d, schema, root, drawn = [], depth = 0) {
  if (!isObject(schema) || depth > 6) return d.pick(SCALARS);
  const inner = (child) => randomValue(d, child, root, drawn, depth + 1);
  if (schema.$ref) return inner(root.$defs[schema.$ref.split('/').at(-1)]);
  if ('const' in schema) return schema.const;
  if (schema.enum) return d.pick(schema.enum);
  const branches = schema.anyOf ?? schema.oneOf ?? schema.allOf;
  if (branches && !schema.properties) {
    const branch = d.pick(branches);
    const value = inner(branch);
    drawn.push({ branch, value });
    return value;
  }
  const type = schema.nullable && d.below(4) === 0 ? 'null' : d.pick([schema.type].flat());
  if (type === 'array') return d.times(0, 3, (index) => inner(schema.prefixItems?.[index] ?? schema.items));
  if (type === 'object') {
    const { properties = {}, required = [] } = schema;
    const names = new Set([...required, ...d.some(Object.keys(properties))]);
    if (required.length + Object.keys(properties).length === 0)
      for (const name of d.some([...NAMES, 'extra'])) names.add(name);
    return Object.fromEntries([...names].map((name) => [name, inner(properties[name])]));
  }
  const pools = { string: STRINGS, number: NUMBERS, integer: NUMBERS, boolean: [true, false], null: [null] };
  return d.pick(pools[type] ?? [...SCALARS, [], [1], {}]);
}
