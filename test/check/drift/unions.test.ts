import { describe, expect, test } from 'vitest';
import { fieldLines, object } from './support.ts';

const [string, integer] = [{ type: 'string' }, { type: 'integer' }];
const needing = (properties, rest) => object(properties, { required: Object.keys(properties), ...rest });
const list = (items) => ({ type: 'array', items });

describe.each([
  ['a branch of any kind', (data) => [needing({ kind: { const: 'a' }, data }), needing({ kind: string, data: {} })]],
  ['a free-form object', (data) => [{ type: 'object' }, needing({ kind: { const: 'a' }, data })]],
  ['anything', (data) => [needing({ kind: { const: 'a' }, data }), {}]],
  ['an untagged twin', (data) => [needing({ data: {} }), needing({ data })]],
])('beside %s', (_, branches) => {
  const union = (fields, rest) => ({ anyOf: branches(object(fields, rest)) });

  test('a field that changes its type is breaking', async () => {
    const sides = [union({ n: integer }), union({ n: string })];
    expect(await fieldLines('input', ...sides)).toEqual([
      'breaking input-type-changed: input x.data.n no longer takes an integer, only a string',
    ]);
    expect(await fieldLines('output', ...sides)).toEqual([
      'breaking output-type-changed: output x.data.n may now be a string, where it was an integer',
    ]);
  });

  test('a new limit is breaking, and lifting it is safe', async () => {
    const sides = [union({ n: integer }), union({ n: { ...integer, maximum: 5 } })];
    expect(await fieldLines('input', ...sides)).toEqual([
      'breaking input-narrowed: input x.data.n no longer takes a number above 5',
    ]);
    expect(await fieldLines('input', ...sides.reverse())).toEqual([
      'safe input-widened: input x.data.n now also takes a number above 5',
    ]);
  });

  test.each([{}, { additionalProperties: false }])('an output with %j may gain fields', async (rest) => {
    const sides = [union({ n: integer }, rest), union({ n: integer, y: string, z: string }, rest)];
    expect(await fieldLines('output', ...sides)).toEqual([
      'safe output-added: output x.data.y is new',
      'safe output-added: output x.data.z is new',
    ]);
  });

  test('the order of the branches is no change', async () => {
    const { anyOf } = union({ n: integer });
    expect(await fieldLines('input', { anyOf }, { anyOf: anyOf.toReversed() })).toEqual([]);
  });
});

test('a list of anything does not hide a change to a typed list', async () => {
  const union = (item) => ({ anyOf: [list({}), list(item)] });
  expect(await fieldLines('input', union(integer), union(string))).toEqual([
    'breaking input-type-changed: input x[] no longer takes an integer, only a string',
  ]);
});

test('a value of a tag may move to another branch', async () => {
  const union = (first, second) => ({
    anyOf: [needing({ kind: { enum: first } }), object({ kind: { enum: second }, y: string }, { required: ['kind'] })],
  });
  const changes = await fieldLines('input', union(['a', 'b'], ['c']), union(['a'], ['b', 'c']));
  expect(changes.filter((text) => !text.startsWith('safe'))).toEqual([]);
});

describe.each([
  ['nothing', {}],
  ['an id', { id: integer }],
])('branches that share %s', (_, shared) => {
  const branch = (fields) => needing({ ...shared, ...fields });
  const two = [branch({ method: { const: 'a' } }), branch({ result: string })];
  const sides = [{ anyOf: two }, { anyOf: [...two, branch({ method: { const: 'b' } })] }];
  const rules = async (...given) => (await fieldLines(...given)).map((text) => text.replace(/ \{.*/, ''));

  test('one more is a new variant', async () => {
    expect(await rules('output', ...sides)).toEqual([
      'warning output-variant-added: output x may now be an object with method "b"',
    ]);
  });

  test('one fewer is a lost variant', async () => {
    expect(await rules('input', ...sides.toReversed())).toEqual([
      'breaking input-variant-removed: input x no longer takes an object with method "b"',
    ]);
  });
});

describe('one of several fields', () => {
  const fields = { body: string, reaction: string, to: string };
  const oneOf = (...groups) => object(fields, { anyOf: groups.map((required) => ({ required })) });

  test('is named as a choice', async () => {
    const sides = [object(fields), oneOf(['body'], ['reaction'])];
    expect([...(await fieldLines('input', ...sides)), ...(await fieldLines('output', ...sides))]).toEqual([
      'breaking input-required-added: input x now needs one of body and reaction {"x":{}}',
      'safe output-narrowed: output x now always has one of body and reaction',
    ]);
    sides.reverse();
    expect([...(await fieldLines('input', ...sides)), ...(await fieldLines('output', ...sides))]).toEqual([
      'safe input-optional: input x no longer needs one of body and reaction',
      'breaking output-optional: output x may now have none of body and reaction {"x":{}}',
    ]);
  });

  test('leaves out what every branch requires', async () => {
    expect(await fieldLines('input', object(fields), oneOf(['to', 'body'], ['to', 'reaction']))).toEqual([
      'breaking input-required-added: input x now needs one of body and reaction {"x":{}}',
      'breaking input-required-added: input x.to is now required {"x":{}}',
    ]);
  });

  test('keeps groups together', async () => {
    expect(await fieldLines('input', object(fields), oneOf(['body'], ['reaction', 'to']))).toEqual([
      'breaking input-required-added: input x now needs one of body and (reaction with to) {"x":{}}',
    ]);
  });

  test('is safe where the old schema required one of them', async () => {
    expect(await fieldLines('input', object(fields, { required: ['body'] }), oneOf(['body'], ['reaction']))).toEqual([
      'safe input-optional: input x.body is now optional',
    ]);
  });
});
