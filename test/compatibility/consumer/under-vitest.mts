import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { readCassette } from 'mcprec';
import { cassetteHandlers } from 'mcprec/msw';
import { testCassettes, useCassette } from 'mcprec/vitest';
import { setupServer } from 'msw/node';
import { beforeAll, describe, expect, test } from 'vitest';

const server = { command: 'node', args: ['notes-server.js'] };
const NOTES = 'notes.mcp.jsonl';
const search = (query: string) => ({ name: 'search_notes', arguments: { query, limit: 10 } });

async function connected(transport: Parameters<Client['connect']>[0]): Promise<Client> {
  const client = new Client({ name: 'consumer', version: '1' });
  await client.connect(transport);
  return client;
}

testCassettes(NOTES, server);

test('the matchers', async () => {
  await expect({ ...server, args: [...server.args, '--regression'] }).not.toMatchCassette(NOTES);
  await expect(server).toBeCompatibleWith('notes.surface.json');
  await expect(server).toRespondWithin(NOTES, { p50: 60_000 });
  expect(await readCassette(NOTES)).toHaveCalledTool('search_notes', { query: 'plum' });
  // @ts-expect-error A budget is an object, so the types are not `any`.
  () => expect(server).toRespondWithin(NOTES, 50);
});

describe.concurrent('concurrent tests', () => {
  test.for(['plum', 'sugar'])('record or replay %s', async (query, { expect }) => {
    const transport = await useCassette(`${query}.mcp.jsonl`, { server });
    expect(JSON.stringify(await (await connected(transport)).callTool(search(query)))).toContain('Plum jam');
    expect(transport).toHaveCalledTool('search_notes', { query }, { times: 1 });
  });

  test.fails('a swallowed miss fails its own test, and no other', async () => {
    await (await connected(await useCassette(NOTES))).callTool(search('fig')).catch(() => {});
  });
});

const withClient = test.extend<{ client: Client }>({
  client: async ({ task }, use) => use(await connected(await useCassette(`${task.name}.mcp.jsonl`, { server }))),
});

withClient('fixture', async ({ client }) => {
  expect(JSON.stringify(await client.callTool(search('plum')))).toContain('Plum jam');
});

describe('a client for the suite', () => {
  let client: Client;
  beforeAll(async () => {
    client = await connected(await useCassette('suite.mcp.jsonl', { server }));
  });

  test.for(['plum', 'sugar'])('finds %s', async (query) => {
    expect(JSON.stringify(await client.callTool(search(query)))).toContain('Plum jam');
  });
});

test('msw', async ({ onTestFinished }) => {
  const url = new URL('http://127.0.0.1:4100/mcp');
  const handlers = await cassetteHandlers(url, NOTES);
  const mock = setupServer(...handlers);
  mock.listen();
  onTestFinished(() => mock.close());
  const client = await connected(new StreamableHTTPClientTransport(url));
  expect(JSON.stringify(await client.callTool(search('plum')))).toContain('Plum jam');
  await client.close();
  await handlers.finish();
});
