import { expect, test } from 'vitest';
import { verify } from '../../../src/check/verify/verify.ts';
import { client, handshake, result, server, writeCassette } from '../../support/cassette.ts';
import { fakeServer } from '../verify/support.ts';

async function passes(recorded, live) {
  const toolsOf = (schema) => [{ name: 'tool', inputSchema: { type: 'object', ...schema } }];
  const listing = [
    client({ jsonrpc: '2.0', id: 1, method: 'tools/list' }),
    server(result(1, { tools: toolsOf(recorded) })),
  ];
  return (await verify(writeCassette([...handshake(), ...listing]), fakeServer({}, { tools: toolsOf(live) }))).ok;
}

const branches = (names) => names.map((name) => ({ required: [name, ...names.filter((other) => other !== name)] }));

test.each([
  ['required', (names) => ({ required: names }), true],
  ['enum', (names) => ({ properties: { default: { enum: names } } }), true],
  ['type', (names) => ({ properties: { a: { items: { type: names } } } }), true],
  ['anyOf', (names) => ({ $defs: { a: { anyOf: names.map((type) => ({ type, required: names })) } } }), true],
  ['allOf', (names) => ({ allOf: branches(names) }), true],
  ['dependentRequired', (names) => ({ dependentRequired: { a: names } }), true],
  ['prefixItems', (names) => ({ properties: { a: { prefixItems: names.map((type) => ({ type })) } } }), false],
  ['a default', (names) => ({ properties: { a: { default: { required: names } } } }), false],
  ['a value of an enum', (names) => ({ properties: { a: { enum: [names] } } }), false],
])('another order in %s', async (_, schema, same) => {
  expect(await passes(schema(['string', 'number', 'null']), schema(['null', 'string', 'number']))).toBe(same);
  expect(await passes(schema(['string', 'number', 'null']), schema(['null', 'string']))).toBe(false);
});
