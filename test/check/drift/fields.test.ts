import { describe, expect, test } from 'vitest';
import { fieldLines, line, object, rootChanges, textOf, tool } from './support.ts';

const [string, integer] = [{ type: 'string' }, { type: 'integer' }];
const CLOSED = { additionalProperties: false };
const whole = async (side, before, after) => (await rootChanges(side, before, after)).map(line);
const taking = (x) => ({ tools: [tool('t', { inputSchema: object({ x }) })] });

describe.each([{ type: 'object' }, object({}), object({}, { additionalProperties: true })])('free-form %j', (free) => {
  test('breaks when a parameter closes, and only warns when the root does', async () => {
    expect(await fieldLines('input', free, { ...free, ...CLOSED })).toEqual([
      'breaking input-narrowed: input x no longer takes undeclared fields {"x":{"extra":"a"}}',
    ]);
    expect(await whole('input', free, { ...free, ...CLOSED })).toEqual([
      'warning input-closed: the input no longer takes undeclared fields {"extra":"a"}',
    ]);
  });

  test('warns when a parameter gets a typed field, but not when the root does', async () => {
    expect(await fieldLines('input', free, object({ y: string }))).toEqual([
      'safe input-added: input x.y is new',
      'warning input-closed: input x no longer takes values of any kind in y {"x":{"y":1}}',
    ]);
    expect(await whole('input', free, object({ y: string }))).toEqual(['safe input-added: input y is new']);
  });
});

describe('a default', () => {
  const required = (x) => object({ x }, { required: ['x'] });

  test('is safe on a field that every old caller sent', async () => {
    expect(await rootChanges('input', required(integer), object({ x: { ...integer, default: 5 } }))).toMatchObject([
      { level: 'safe', rule: 'input-optional', detail: 'its default is 5' },
    ]);
  });

  test('still warns where callers could leave the field out', async () => {
    expect(await whole('input', required({ default: 1 }), object({ x: { default: 5 } }))).toContain(
      'warning default-changed: the default of input x went from 1 to 5',
    );
    expect(await whole('input', required(object({ y: {} })), object({ x: object({ y: { default: 5 } }) }))).toContain(
      'warning default-changed: the default of input x.y went from none to 5',
    );
  });

  test.each([
    ['text', (end) => `${'Answer in plain words. '.repeat(9)}Use ${end}.`],
    ['address', (end) => `https://example.com/${'a'.repeat(200)}/${end}`],
    ['list', (end) => [...Array(50).keys(), end]],
  ])('that is a long %s is shown where it differs', async (_, ending) => {
    const text = await textOf(taking({ default: ending('metres') }), taking({ default: ending('yards') }));
    expect(text).toMatch(/the default of input x changed.*metres.*yards/s);
  });
});

describe('a dependency', () => {
  const needing = (...names) => object({ a: string, b: string, c: string }, { dependentRequired: { a: names } });

  test('names what is newly needed', async () => {
    expect(await whole('input', needing(), needing('b'))).toEqual([
      'breaking input-narrowed: input a now needs b {"a":"a"}',
    ]);
    expect(await whole('input', needing('b'), needing('b', 'c'))).toEqual([
      'breaking input-narrowed: input a now needs c {"a":"a","b":"a"}',
    ]);
    expect(await whole('output', needing('b'), needing())).toEqual([
      'warning output-widened: output a may now come without b {"a":"a"}',
    ]);
  });

  test('is safe when it asks for less, or only of a new field', async () => {
    expect(await whole('input', needing('b', 'c'), needing('b'))).toEqual([
      'safe input-widened: input a no longer needs c',
    ]);
    expect(await whole('input', object({ b: string, c: string }), needing('b'))).toEqual([
      'safe input-added: input a is new',
    ]);
  });
});

describe('a dynamic reference', () => {
  const anchored = (...targets) =>
    object(
      { x: { $dynamicRef: '#item' } },
      { $defs: { ...targets.map((target, index) => ({ ...target, $id: `part${index}`, $dynamicAnchor: 'item' })) } },
    );
  const rules = async (before, after) => (await rootChanges('input', before, after)).map(({ rule }) => rule);

  test('with one target is followed', async () => {
    expect(await rules(anchored({ type: 'number' }), anchored(integer))).toEqual(['input-type-changed']);
  });

  test('with several is undecided when any of them changes, and else no change', async () => {
    const before = anchored({ type: 'number' }, string);
    expect(await rules(before, anchored(integer, string))).toEqual(['undecided']);
    expect(await rules(before, { ...before, $comment: 'the same' })).toEqual([]);
  });
});

describe('unevaluatedProperties inside allOf', () => {
  const inner = (rule, outer) => ({ allOf: [object({ y: string }, rule)], ...outer });

  test('closes its branch', async () => {
    expect(await fieldLines('input', inner({}), inner({ unevaluatedProperties: false }))).toEqual([
      'warning input-closed: input x no longer takes undeclared fields {"x":{"extra":"a"}}',
    ]);
  });

  test.each([false, undefined])('going from true to %s closes what the outer one could not', async (now) => {
    const sides = [true, now].map((rule) => inner({ unevaluatedProperties: rule }, { unevaluatedProperties: false }));
    expect(await fieldLines('input', ...sides)).toEqual([
      'warning input-closed: input x no longer takes undeclared fields {"x":{"extra":"a"}}',
    ]);
  });
});

describe('a rename', () => {
  const guess = async (before, after) => (await whole('input', object(before), object(after)))[0];
  const described = (description) => ({ ...string, description });

  test('follows the same description before a similar name', async () => {
    const after = { new_name: described('The name of the new object'), object: described('The name of the object') };
    expect(await guess({ name: after.object }, after)).toMatch(/renamed to object$/);
  });

  test.each([
    ['filePath', 'filePaths'],
    ['query', 'queries'],
    ['address', 'addresses'],
    ['file', 'files'],
    ['id', 'ids'],
  ])('follows %s to the list %s', async (one, many) => {
    const found = await guess({ [one]: string }, { mode: string, [many]: { type: 'array', items: string } });
    expect(found).toBe(`breaking input-removed: input ${one} is gone, probably renamed to ${many}`);
  });
});

test.each([
  ['output', {}, ' {"x":{}}'],
  ['output', CLOSED, ' {"x":{}}'],
  ['input', {}, ''],
])('an %s object with %j that loses all its fields is one finding', async (side, rest, proof) => {
  const before = object({ a: string, b: string, c: integer }, { required: ['a', 'b'], ...rest });
  expect(await fieldLines(side, before, { type: 'object' })).toEqual([
    `breaking ${side}-emptied: ${side} x has lost all its fields${proof}`,
  ]);
});
