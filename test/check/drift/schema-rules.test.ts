import { createServer } from 'node:http';
import { describe, expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { line, object, fieldLines as ofField, rootChanges } from './support.ts';

const [string, number, integer, boolean, nothing] = ['string', 'number', 'integer', 'boolean', 'null'].map((type) => ({
  type,
}));
const closed = (properties, required = []) => object(properties, { required, additionalProperties: false });
const variant = (kind, fields = {}) => closed({ kind: { const: kind }, ...fields }, ['kind', ...Object.keys(fields)]);
const list = (items, rest) => ({ type: 'array', items, ...rest });
const DRAFT_7 = { $schema: 'http://json-schema.org/draft-07/schema#' };

const whole = async (side, before, after) => (await rootChanges(side, before, after)).map(line);

describe('an input that takes less is breaking, with a proof', () => {
  test.each([
    [string, number, 'input-type-changed: input x no longer takes a string, only a number {"x":"a"}'],
    [number, integer, 'input-type-changed: input x no longer takes a fraction, only an integer {"x":1.5}'],
    [
      { ...string, nullable: true },
      string,
      'input-type-changed: input x no longer takes null, only a string {"x":null}',
    ],
    [{ enum: ['a', 'b', 'c'] }, { const: 'a' }, 'input-enum-narrowed: input x no longer takes "b" or "c" {"x":"b"}'],
    [string, { enum: ['a'] }, 'input-enum-narrowed: input x no longer takes a string other than "a" {"x":"b"}'],
    [integer, { ...integer, maximum: 50 }, 'input-narrowed: input x no longer takes a number above 50 {"x":51}'],
    [
      { ...number, minimum: 0 },
      { ...number, exclusiveMinimum: 0 },
      'input-narrowed: input x no longer takes a number of 0 or less {"x":0}',
    ],
    [
      integer,
      { ...integer, multipleOf: 5 },
      'input-narrowed: input x no longer takes a number that is no multiple of 5 {"x":1}',
    ],
    [string, { ...string, minLength: 1 }, 'input-narrowed: input x no longer takes an empty string {"x":""}'],
    [
      string,
      { ...string, maxLength: 3 },
      'input-narrowed: input x no longer takes a string of more than 3 characters {"x":"aaaa"}',
    ],
    [
      string,
      { ...string, format: 'email' },
      'input-narrowed: input x no longer takes a string that is not in the format email {"x":"a"}',
    ],
    [
      { ...string, pattern: '^[A-Z]{2}-\\d+$' },
      { ...string, pattern: '^[A-Z]{2}-\\d$' },
      'input-narrowed: input x no longer takes a string that does not match /^[A-Z]{2}-\\d$/ {"x":"AA-00"}',
    ],
    [
      list(string),
      list(string, { maxItems: 1 }),
      'input-narrowed: input x no longer takes an array of more than 1 item {"x":["a","a"]}',
    ],
    [
      list(string),
      list(string, { uniqueItems: true }),
      'input-narrowed: input x no longer takes an array with repeated items {"x":["a","a"]}',
    ],
    [list(string), list(number), 'input-type-changed: input x[] no longer takes a string, only a number {"x":["a"]}'],
    [
      { type: 'array', prefixItems: [string, string] },
      { type: 'array', prefixItems: [string, boolean] },
      'input-type-changed: input x[1] no longer takes a string, only a boolean {"x":["a","a"]}',
    ],
    [
      object({ y: string }),
      object({ y: string }, { required: ['y'] }),
      'input-required-added: input x.y is now required {"x":{}}',
    ],
    [
      object(),
      object({ y: string }, { required: ['y'] }),
      'input-required-added: input x.y is new and required {"x":{}}',
    ],
    [closed({ y: string, z: string }), closed({ z: string }), 'input-removed: input x.y is gone {"x":{"y":"a"}}'],
    [
      { type: 'object', additionalProperties: number },
      { type: 'object', additionalProperties: integer },
      'input-type-changed: input x[] no longer takes a fraction, only an integer {"x":{"extra":1.5}}',
    ],
    [
      { type: 'object' },
      { type: 'object', propertyNames: { maxLength: 2 } },
      'input-narrowed: input x no longer takes a field whose name is a string of more than 2 characters {"x":{"aaa":"a"}}',
    ],
    [
      { oneOf: [variant('a'), variant('b', { y: string }), variant('c')] },
      { oneOf: [variant('c'), variant('a')] },
      'input-variant-removed: input x no longer takes an object with kind "b" {"x":{"kind":"b","y":"a"}}',
    ],
    [
      { anyOf: [variant('a', { y: number }), variant('b', { y: number })] },
      { anyOf: [variant('b', { y: integer }), variant('a', { y: number })] },
      'input-type-changed: input x.y no longer takes a fraction, only an integer {"x":{"kind":"b","y":1.5}}',
    ],
    [
      string,
      { allOf: [string, { minLength: 2 }] },
      'input-narrowed: input x no longer takes a string of fewer than 2 characters {"x":"a"}',
    ],
    [string, { ...string, not: { enum: ['root'] } }, 'input-narrowed: input x no longer takes "root" {"x":"root"}'],
    [
      { anyOf: [integer, number] },
      { oneOf: [integer, number] },
      'input-narrowed: input x no longer takes certain numbers {"x":1}',
    ],
    [
      object({ y: string, z: string }),
      object({ y: string, z: string }, { dependentRequired: { y: ['z'] } }),
      'input-narrowed: input x.y now needs z {"x":{"y":"a"}}',
    ],
  ])('%j to %j', async (before, after, expected) => {
    expect(await ofField('input', before, after)).toEqual([`breaking ${expected}`]);
  });
});

test.each([
  [boolean, { anyOf: [boolean, string] }, 'safe input-widened: input x now also takes a string'],
  [{ enum: ['a'] }, { enum: ['a', 'b'] }, 'safe input-widened: input x now also takes "b"'],
  [
    { ...number, multipleOf: 0.3 },
    { ...number, multipleOf: 0.1 },
    'safe input-widened: input x now also takes a number that is no multiple of 0.3',
  ],
  [object({ y: string }), object({ y: string, z: number }), 'safe input-added: input x.z is new'],
  [object({ y: string }, { required: ['y'] }), object({ y: string }), 'safe input-optional: input x.y is now optional'],
  [object({ y: string, z: string }), object({ z: string }), 'breaking input-removed: input x.y is gone'],
  [
    object({ y: string }),
    closed({ y: string }),
    'warning input-closed: input x no longer takes undeclared fields {"x":{"extra":"a"}}',
  ],
  [
    object({ y: { default: 1 } }),
    object({ y: { default: 1 } }, { required: ['y'] }),
    'warning input-required-with-default: input x.y is now required, though it has the default 1 {"x":{}}',
  ],
  [{ default: 10 }, { default: 20 }, 'warning default-changed: the default of input x went from 10 to 20'],
  [string, { ...string, deprecated: true }, 'warning deprecated: input x is now deprecated'],
  [
    string,
    { ...string, 'x-mcp-header': 'Region' },
    'warning header-changed: the HTTP header that mirrors input x went from none to "Region"',
  ],
  [
    string,
    { ...string, format: 'shoe-size' },
    'warning undecided: could not decide whether input x loses anything by rejecting a string that is not in the format shoe-size',
  ],
  [
    string,
    { ...string, maxLength: 1e6 },
    'breaking input-narrowed: input x no longer takes a string of more than 1,000,000 characters',
  ],
])('input: %j to %j', async (before, after, expected) => {
  expect(await ofField('input', before, after)).toEqual([expected]);
});

test.each([
  [
    closed({ y: string, z: string }, ['y']),
    closed({ z: string }),
    'breaking output-removed: output x.y is gone {"x":{}}',
  ],
  [
    closed({ y: string }, ['y']),
    closed({ y: string }),
    'breaking output-optional: output x.y may now be missing {"x":{}}',
  ],
  [
    string,
    { anyOf: [string, nothing] },
    'breaking output-type-changed: output x may now be null, where it was a string {"x":null}',
  ],
  [integer, number, 'breaking output-type-changed: output x may now be a fraction, where it was an integer {"x":1.5}'],
  [{ enum: ['a'] }, { enum: ['a', 'b'] }, 'warning output-enum-grown: output x may now be "b" {"x":"b"}'],
  [{ ...number, maximum: 1 }, number, 'warning output-widened: output x may now be a number above 1 {"x":2}'],
  [
    { anyOf: [variant('a'), variant('b')] },
    { anyOf: [variant('a'), variant('b'), variant('c')] },
    'warning output-variant-added: output x may now be an object with kind "c" {"x":{"kind":"c"}}',
  ],
  [
    variant('a', { data: string }),
    { anyOf: [variant('a', { data: string }), variant('b')] },
    'breaking output-optional: output x may now be an object with kind "b", without the once required data {"x":{"kind":"b"}}',
  ],
  [
    object({ y: string }),
    { anyOf: [object({ y: string }), object()] },
    'warning output-variant-added: output x may now be a free-form object {"x":{"y":1}}',
  ],
  [closed({ y: string }), closed({ y: string, z: string }, ['z']), 'safe output-added: output x.z is new'],
  [closed({ y: string }), closed({ y: string }, ['y']), 'safe output-narrowed: output x.y is now always there'],
  [{ enum: ['a', 'b'] }, { enum: ['a'] }, 'safe output-narrowed: output x can no longer be "b"'],
  [
    closed({ y: string }),
    object({ y: string }),
    'safe output-opened: output x may now have undeclared fields {"x":{"extra":"a"}}',
  ],
])('output: %j to %j', async (before, after, expected) => {
  expect(await ofField('output', before, after)).toEqual([expected]);
});

test.each([
  [
    { ...integer, minimum: 1 },
    { ...integer, exclusiveMinimum: 0, maximum: Number.MAX_SAFE_INTEGER },
  ],
  [integer, { ...number, multipleOf: 1, minimum: -Number.MAX_SAFE_INTEGER }],
  [
    { ...number, minimum: 0, exclusiveMinimum: true },
    { ...number, exclusiveMinimum: 0 },
  ],
  [{ enum: [1, 2, 3] }, { ...integer, minimum: 1, maximum: 3 }],
  [
    { enum: ['a', 'b'] },
    {
      oneOf: [
        { const: 'b', title: 'B' },
        { const: 'a', title: 'A' },
      ],
    },
  ],
  [
    { ...string, nullable: true },
    { anyOf: [nothing, string], default: null },
  ],
  [{ allOf: [object({ y: string })], nullable: true }, { anyOf: [object({ y: string }), nothing] }],
  [
    { ...string, pattern: '^\\d{2}(?:-a|\\_b)$' },
    { ...string, pattern: '^[0-9][0-9]_b$|^[0-9]{2}-a$' },
  ],
  [
    { ...string, pattern: '^[a-z]{1,9}$' },
    { ...string, pattern: '^[a-z]*$', minLength: 1, maxLength: 9 },
  ],
  [
    { ...string, format: 'email' },
    { ...string, format: 'email', minLength: 1 },
  ],
  [string, { anyOf: [{ not: {} }, string], title: 'X' }],
  [{ ...string, description: 'd' }, { allOf: [{ ...string, description: 'd', minLength: 0, pattern: '.*' }] }],
  [{ type: 'object' }, object({}, { required: [], additionalProperties: {}, propertyNames: string })],
  [object({ y: string, z: number }), { allOf: [object({ y: string }), object({ z: number })] }],
  [
    closed({ y: string, z: number }),
    { allOf: [object({ y: string }), object({ z: number })], unevaluatedProperties: false },
  ],
  [closed({ kind: { enum: ['a', 'b'] } }, ['kind']), { oneOf: [variant('a'), variant('b')] }],
  [{ anyOf: [variant('a'), variant('b')] }, { oneOf: [variant('b'), variant('a')] }],
  [list(string, { maxItems: 1 }), { type: 'array', prefixItems: [string], items: false }],
  // The structural rules leave these two to json-schema-diff.
  [number, { ...number, anyOf: [{ maximum: 5 }, { minimum: 5 }] }],
  [
    { ...number, minimum: 5 },
    { ...number, not: { exclusiveMaximum: 5 } },
  ],
])('no change: %j and %j', async (a, b) => {
  for (const side of ['input', 'output']) {
    expect([await ofField(side, a, b), await ofField(side, b, a)]).toEqual([[], []]);
  }
});

test('a renamed input is named', async () => {
  expect(
    await whole('input', object({ max_results: integer, q: string }), object({ maxResults: integer, q: string })),
  ).toEqual([
    'breaking input-removed: input max_results is gone, probably renamed to maxResults',
    'safe input-added: input maxResults is new',
  ]);
});

test('a schema that a library emptied is breaking, though it takes more', async () => {
  expect(await whole('input', { ...DRAFT_7, ...closed({ path: string }, ['path']) }, DRAFT_7)).toEqual([
    'breaking input-emptied: the input schema has lost all its fields',
  ]);
});

describe('an equal schema in a form that some clients reject is only a warning', () => {
  const inline = object({ x: string });
  test.each([
    [
      inline,
      { $ref: '#/$defs/Input', $defs: { Input: inline } },
      'unportable-form: the input schema now has a $ref at its root, which some clients reject',
    ],
    [
      object({ x: { ...string, nullable: true } }),
      object({ x: { type: ['string', 'null'] } }),
      'unportable-form: the input schema now gives a "type" as a list, which some clients reject',
    ],
    [{ ...inline, ...DRAFT_7 }, inline, "dialect-changed: the input schema's dialect went from draft-07 to 2020-12"],
    [
      object({ x: list([string, number], { additionalItems: false }) }, DRAFT_7),
      object({ x: list(false, { prefixItems: [string, number] }) }),
      "dialect-changed: the input schema's dialect went from draft-07 to 2020-12",
    ],
  ])('%j to %j', async (before, after, expected) => {
    expect(await whole('input', before, after)).toEqual([`warning ${expected}`]);
  });
});

test("zod's spellings for two dialects differ only in the dialect", async () => {
  const tree = z.object({
    name: z.string().nullable(),
    get children() {
      return z.array(tree);
    },
  });
  const shape = z.discriminatedUnion('kind', [
    z.object({ kind: z.literal('dot') }),
    z.object({ kind: z.literal('tree'), tree }),
  ]);
  const schema = z.object({
    a: shape,
    b: shape.optional(),
    at: z.tuple([z.int(), z.int()]),
    map: z.record(z.string(), z.email()),
  });
  const [old, fresh] = [{ target: 'draft-7' }, { reused: 'ref' }].map((options) =>
    JSON.parse(JSON.stringify(z.toJSONSchema(schema, options))),
  );
  expect((await rootChanges('input', old, fresh)).map(({ rule }) => rule)).toEqual(['dialect-changed']);
});

describe('references', () => {
  const tree = (value, name = 'node') => ({
    ...object({ root: { $ref: `#/$defs/${name}` } }),
    $defs: { [name]: object({ value, children: list({ $ref: `#/$defs/${name}` }) }) },
  });

  test('a change in a recursive definition is reported once', async () => {
    expect(await whole('input', tree(number), tree(integer, 'renamed'))).toEqual([
      'breaking input-type-changed: input root.value no longer takes a fraction, only an integer {"root":{"value":1.5}}',
    ]);
  });

  test('anchors and escaped pointers are followed', async () => {
    const before = { ...object({ x: { $ref: '#/$defs/a%20b~1c' } }), $defs: { 'a b/c': number } };
    const after = { ...object({ x: { $ref: '#n' } }), $defs: { other: { ...integer, $anchor: 'n' } } };
    expect(await whole('input', before, after)).toEqual([
      'breaking input-type-changed: input x no longer takes a fraction, only an integer {"x":1.5}',
    ]);
  });

  test('a remote one is never opened, and hides no other break', async () => {
    const requests = [];
    const server = createServer((request, response) => {
      requests.push(request.url);
      response.end('{}');
    });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => server.close());
    const at = (name) => ({ allOf: [{ $ref: `http://127.0.0.1:${server.address().port}/${name}` }] });
    const changes = await rootChanges(
      'input',
      object({ x: at('a'), y: at('a'), z: string }),
      object({ x: at('b'), y: at('a'), z: number }),
    );
    expect(changes.map(({ rule, path }) => [rule, path])).toEqual([
      ['undecided', '/tools/t/input/x'],
      ['input-type-changed', '/tools/t/input/z'],
    ]);
    expect(requests).toEqual([]);
  });

  test('one that only leads to itself is undecided', async () => {
    const changes = await rootChanges('input', object({ x: string }), object({ x: { $ref: '#/properties/x' } }));
    expect(changes.map(({ rule }) => rule)).toEqual(['undecided']);
  });

  test('a definition that is reached by 2^40 paths is compared in good time', async () => {
    const doubling = (leaf) => {
      const next = (level) => ({ $ref: `#/$defs/${level + 1}` });
      const levels = Array.from({ length: 40 }, (_, level) => object({ a: next(level), b: next(level) }));
      return { ...object({ x: next(-1) }), $defs: { ...[...levels, leaf] } };
    };
    const changes = await rootChanges('input', doubling(number), doubling(integer));
    expect(changes.map(({ rule }) => rule)).toEqual(Array(5).fill('input-type-changed'));
  });

  test('a chain of 5,000 definitions is undecided, not a crash', async () => {
    const chain = (leaf) => {
      const levels = Array.from({ length: 5000 }, (_, level) => object({ a: { $ref: `#/$defs/${level + 1}` } }));
      return { ...object({ x: { $ref: '#/$defs/0' } }), $defs: { ...[...levels, leaf] } };
    };
    expect((await rootChanges('input', chain(number), chain(integer))).map(({ rule }) => rule)).toEqual(['undecided']);
  });
});

test('a product of many unions is undecided, not a hang', async () => {
  const product = (last) => ({
    allOf: [...Array(30).keys(), last].map((n) => ({ anyOf: [{ required: [`a${n}`] }, { required: [`b${n}`] }] })),
  });
  expect(
    (await rootChanges('input', object({ x: product(30) }), object({ x: product(31) }))).map(({ level }) => level),
  ).toContain('warning');
});

test('a pattern that backtracks without end is undecided, not a hang', async () => {
  const long = { ...string, pattern: '^a{40}$' };
  const changes = await rootChanges(
    'input',
    object({ x: long }),
    object({ x: { ...string, pattern: '^(?=a)(a+)+b$' } }),
  );
  expect(changes.map(({ rule }) => rule)).toEqual(['undecided']);
});

test('a pattern that JavaScript cannot read costs the proof, not the verdict', async () => {
  const taking = (x) => object({ x: { anyOf: [x, { ...string, pattern: '^(?P<name>.+)$' }] } });
  expect(await whole('input', taking(integer), taking({ ...integer, maximum: 5 }))).toEqual([
    'breaking input-narrowed: input x no longer takes a number above 5',
  ]);
});

test('an exclusion counts against a map, whose fields need no declaring', async () => {
  const map = (values) => object({ a: { enum: values } }, { additionalProperties: integer });
  const untagged = { type: 'object', not: { required: ['k'] } };
  const changes = await rootChanges(
    'input',
    object({ x: map([0, 1]) }),
    object({ x: { anyOf: [map([1]), untagged] } }),
  );
  expect(changes.filter(({ level }) => level !== 'safe')).not.toEqual([]);
});

test('fields named like members of Object are fields', async () => {
  const schema = (type) =>
    JSON.parse(`{"type":"object","properties":{"constructor":{"type":"${type}"},"__proto__":{"type":"${type}"}}}`);
  const changes = await rootChanges('input', schema('string'), schema('number'));
  expect(changes.map(({ level, path }) => `${level} ${path}`)).toEqual([
    'breaking /tools/t/input/constructor',
    'breaking /tools/t/input/__proto__',
  ]);
});

test('keywords with values of the wrong type are passed over', async () => {
  const odd = {
    type: 7,
    required: true,
    properties: [],
    enum: 'a',
    items: 3,
    anyOf: {},
    minimum: '1',
    pattern: 4,
    $ref: null,
  };
  expect(await ofField('input', { ...odd, type: 'string' }, { ...odd, type: 'string', maxLength: null })).toEqual([]);
});

test.each([
  ['^[a-z_-]+$', '^[a-z_]+$', '-'],
  ['^[\\w.]+$', '^\\w+$', '.'],
  ['^[a-z]{1,128}$', '^[a-z]{1,64}$', 'a'.repeat(65)],
  ['^(GET|PUT|POST|HEAD|PATCH|TRACE|DELETE|OPTIONS|CONNECT)$', '^[GPHTDO]', 'CONNECT'],
])('the pattern %s loses a text to %s', async (before, after, text) => {
  const [lost] = await ofField('input', { ...string, pattern: before }, { ...string, pattern: after });
  expect(lost).toBe(
    `breaking input-narrowed: input x no longer takes a string that does not match /${after}/ {"x":"${text}"}`,
  );
});

test('a pattern that only takes more is safe', async () => {
  expect(await ofField('input', { ...string, pattern: '^[a-z]+$' }, { ...string, pattern: '^[a-z0-9]+$' })).toEqual([
    'safe input-widened: input x now also takes a string that does not match /^[a-z]+$/',
  ]);
});

test('nullable counts beside a reference', async () => {
  const holding = (x) => object({ x }, { $defs: { a: object({ y: string }) } });
  const reference = { $ref: '#/$defs/a' };
  expect(await whole('output', holding(reference), holding({ allOf: [reference], nullable: true }))).toEqual([
    'breaking output-type-changed: output x may now be null, where it was an object {"x":null}',
  ]);
});

test.each(['input', 'output'])('an open branch does not hide what became of another in an %s', async (side) => {
  const [byId, open] = [(id) => object({ id }, { required: ['id'] }), object({ query: string })];
  expect(await ofField(side, { anyOf: [byId(string), open] }, open)).toEqual([
    `breaking ${side}-removed: ${side} x.id is gone`,
  ]);
  expect(await ofField(side, { anyOf: [byId(string), open] }, { anyOf: [byId(number), open] })).toEqual([
    expect.stringMatching(`^breaking ${side}-type-changed: ${side} x.id .*a number`),
  ]);
});

test('a flat object that became a tagged union is told by its cases', async () => {
  const flat = object({ kind: { enum: ['a', 'b'] }, f: string, g: string }, { required: ['kind'] });
  const branch = (kind, name) => object({ kind: { const: kind }, [name]: string }, { required: ['kind', name] });
  expect(await ofField('input', flat, { anyOf: [branch('a', 'f'), branch('b', 'g')] })).toEqual([
    'breaking input-required-added: input x.f is now required where kind is "a" {"x":{"kind":"a"}}',
    'breaking input-required-added: input x.g is now required where kind is "b" {"x":{"kind":"b"}}',
  ]);
});

test('closing a dictionary is breaking, but closing a tool without parameters is not', async () => {
  const dictionary = object({}, { additionalProperties: {} });
  expect(await ofField('input', dictionary, closed({}))).toEqual([
    'breaking input-narrowed: input x no longer takes undeclared fields {"x":{"extra":"a"}}',
  ]);
  expect(await whole('input', dictionary, closed({}))).toEqual([
    'warning input-closed: the input no longer takes undeclared fields {"extra":"a"}',
  ]);
});

test('a rename is guessed from a description that changed a little', async () => {
  const [was, now] = [
    'Exact element reference from the snapshot',
    'Exact element reference from the snapshot, or a selector',
  ];
  const [gone] = await whole(
    'input',
    object({ ref: { ...string, description: was } }),
    object({ target: { ...string, description: now } }),
  );
  expect(gone).toBe('breaking input-removed: input ref is gone, probably renamed to target');
});
