// Lint's errors, held against what the two versions of the official SDK do with the same listing.
import { Client as ClientV2 } from '@modelcontextprotocol/client';
import { AjvJsonSchemaValidator } from '@modelcontextprotocol/client/validators/ajv';
import { Client as ClientV1 } from '@modelcontextprotocol/sdk/client/index.js';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { lint } from '../../../src/check/lint/lint.ts';
import { object, tool } from '../drift/support.ts';
import { errorsOf, giving, offering, saying, string, taking } from './support.ts';

const LISTS = { tools: 'listTools', prompts: 'listPrompts', resources: 'listResources' };
const MODERN = '2026-07-28';

/** A client's transport to a server that answers every listing with `page`, unchecked. */
function serving(page) {
  const capabilities = { tools: {}, prompts: {}, resources: {} };
  const openings = {
    initialize: { protocolVersion: '2025-11-25', capabilities, serverInfo: { name: 's', version: '1' } },
    'server/discover': { supportedVersions: [MODERN], capabilities },
  };
  const transport = {
    async start() {},
    async close() {},
    async send({ id, method }) {
      const result = { resultType: 'complete', ttlMs: 0, cacheScope: 'private', ...(openings[method] ?? page) };
      if (id !== undefined) queueMicrotask(() => transport.onmessage({ jsonrpc: '2.0', id, result }));
    },
  };
  return transport;
}

/** Whether a client gets every item, and can compile each output schema, which version 2 leaves until a call. */
async function takes(Client, page, options) {
  const client = new Client({ name: 'c', version: '1' }, options);
  await client.connect(serving(structuredClone(page)));
  const key = Object.keys(page)[0];
  try {
    const items = (await client[LISTS[key]]())[key];
    const schemas = Client === ClientV2 ? items.flatMap(({ outputSchema }) => outputSchema ?? []) : [];
    for (const schema of schemas) new AjvJsonSchemaValidator().getValidator(schema);
    return items.length === page[key].length;
  } catch {
    return false;
  }
}

async function refusersOf(page) {
  return [(await takes(ClientV1, page)) ? '' : 'v1', (await takes(ClientV2, page)) ? '' : 'v2'].join(' ').trim();
}

const input = (rest) => offering({ inputSchema: object({}, rest) });

test.each([
  ['field-malformed', 'v1 v2', saying(null)],
  ['field-malformed', 'v1 v2', { tools: [{ name: 't' }] }],
  ['field-malformed', 'v1 v2', offering({ outputSchema: null })],
  ['field-malformed', 'v1 v2', offering({ annotations: { readOnlyHint: 'true' } })],
  ['field-malformed', 'v1 v2', { prompts: [{ name: 'p', arguments: null }] }],
  ['field-malformed', 'v1 v2', { resources: [{ uri: 'r:1' }] }],
  ['field-malformed', 'v1 v2', { resources: [{ uri: 'r:1', name: 'r', annotations: { lastModified: '2026-01-01' } }] }],
  ['schema-root', 'v1 v2', offering({ inputSchema: {} })],
  ['schema-root', 'v1 v2', offering({ outputSchema: { type: 'array' } })],
  ['schema-root', 'v1', taking(true)],
  ['schema-malformed', 'v1 v2', input({ required: null })],
  ['schema-malformed', 'v1 v2', input({ properties: null })],
  ['schema-malformed', 'v1 v2', input({ properties: [] })],
  ['schema-malformed', 'v1 v2', giving({ type: 'str' })],
  ['ref-dangling', 'v1 v2', giving({ $ref: '#/$defs/gone' })],
  ['ref-dangling', 'v1 v2', giving({ $ref: '#/$defs/a' }, { $defs: { a: { $ref: '#/$defs/a' } } })],
  ['pattern-invalid', 'v1 v2', giving({ ...string, pattern: '(?P<id>\\d+)' })],
  ['output-schema-refused', 'v1 v2', giving({ ...string, pattern: 'a\\_b' })],
  ['output-schema-refused', 'v1 v2', giving({ $ref: 'https://example.invalid/a' })],
  ['output-schema-refused', 'v1 v2', giving({ nullable: true })],
  ['output-schema-refused', 'v1 v2', giving({ enum: [] })],
  ['output-schema-refused', 'v2', giving({ type: 'array', items: [string] })],
  ['output-schema-refused', 'v2', giving(string, { $schema: 'http://json-schema.org/draft-04/schema#' })],
  ['', '', giving({ type: 'array', items: [string] }, { $schema: 'http://json-schema.org/draft-07/schema#' })],
  ['', '', giving({ $ref: '#/$defs/a%20b' }, { $defs: { 'a b': string } })],
  ['', '', giving({ $ref: '#a' }, { $defs: { a: { $anchor: 'a' } } })],
  ['', '', giving({ $id: 'urn:x:a', $defs: { b: string }, properties: { y: { $ref: '#/$defs/b' } } })],
  ['', '', giving({ ...string, format: 'made-up', nullable: true, default: { type: 7 } })],
  ['', '', taking({ ...string, pattern: 'a\\_b' })],
])('%#: lint says "%s" where the SDK "%s" refuses', async (rule, refusers, page) => {
  expect(await refusersOf(page)).toBe(refusers);
  expect((await errorsOf(page)).map((error) => error.rule).join()).toBe(rule);
});

test.each([
  [{ tools: null }],
  [{ tools: [7] }],
  [{ tools: [{ inputSchema: object() }] }],
  [{ ...offering(), nextCursor: null }],
])('a live server that sends %j is refused by both, and by lint', async (page) => {
  const server = {
    async connect(transport) {
      const peer = serving({ prompts: [], resources: [], resourceTemplates: [], ...page });
      peer.onmessage = (message) => transport.send(message);
      transport.onmessage = (message) => peer.send(message);
      await transport.start();
    },
    async close() {},
  };
  expect(await refusersOf(page)).toBe('v1 v2');
  expect((await errorsOf(server))[0]).toMatchObject({ rule: 'listing-malformed', path: '/tools' });
});

const header = (name, type = 'string') => ({ type, 'x-mcp-header': name });

test.each([
  [true, taking(header('Region'))],
  [true, taking(object({ y: header('Region', 'integer') }))],
  [true, taking(true)],
  [true, offering({ outputSchema: { type: 'array' } })],
  [false, taking(header('A B'))],
  [false, taking(header('Region', 'object'))],
  [false, taking({ type: 'array', items: header('Region') })],
  [false, offering({ inputSchema: object({ a: header('Region'), b: header('region') }) })],
])('%#: in the modern era, lint and version 2 agree: %s', async (isSound, page) => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  expect(await takes(ClientV2, page, { versionNegotiation: { mode: { pin: MODERN } } })).toBe(isSound);
  warn.mockRestore();
  expect((await lint({ ...page, protocolVersion: MODERN })).ok).toBe(isSound);
});

function pathsIn(value, path = []) {
  const below = typeof value === 'object' ? Object.entries(value) : [];
  return below.flatMap(([key, child]) => [[...path, key], ...pathsIn(child, [...path, key])]);
}

test('whichever value of a sound tool is replaced, lint has an error if an SDK refuses it', async () => {
  const fields = { a: { ...string, pattern: 'a', enum: ['a'] }, b: { type: 'array', items: { $ref: '#/$defs/n' } } };
  const schema = () => object(structuredClone(fields), { required: ['a'], $defs: { n: { anyOf: [{ minimum: 1 }] } } });
  const sound = tool('t', {
    title: 'T',
    icons: [{ src: 'a:b', sizes: ['any'], theme: 'dark' }],
    annotations: { title: 'T', readOnlyHint: true },
    execution: { taskSupport: 'optional' },
    _meta: {},
    inputSchema: schema(),
    outputSchema: schema(),
  });
  const paths = pathsIn(sound).filter(([first]) => first !== 'name');
  const values = fc.constantFrom(null, true, 1, '(', 'a', [], {}, [1], { a: 1 });
  const seen = new Set();
  const property = fc.asyncProperty(fc.constantFrom(...paths), values, async (path, value) => {
    const edited = structuredClone(sound);
    path.slice(0, -1).reduce((at, step) => at[step], edited)[path.at(-1)] = value;
    const refused = (await refusersOf({ tools: [edited] })) !== '';
    const rules = (await errorsOf({ tools: [edited] })).map(({ rule }) => rule);
    seen.add(refused);
    if (refused) expect(rules).not.toEqual([]);
    // The SDK does not look deep into a schema, so only there may lint be stricter.
    else expect(rules.filter((rule) => !/^(schema-malformed|ref-dangling|pattern-invalid)$/.test(rule))).toEqual([]);
  });
  await fc.assert(property, { seed: 20, numRuns: 150 });
  expect(seen.size).toBe(2);
}, 60_000);
