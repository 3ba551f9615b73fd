import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { SSEClientTransport } from '@modelcontextprotocol/sdk/client/sse.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { audit, keygen, mux, readCassette, record, recordScript, replay, toolCalls } from 'mcprec';
import { expect, test } from 'vitest';
import { createNotesServer } from '../../examples/notes.js';
import { fromRoot, tempFolder } from '../support/cli.ts';
import { library, notes } from '../support/servers.ts';
import { configWith, connected, info, newFile, search } from './support.ts';

const fresh = () => createNotesServer();
const called = async (file, options) => toolCalls(await readCassette(file, options)).map((call) => call.arguments);

async function searchOver(transport) {
  const client = new Client(info);
  await client.connect(transport);
  return client.callTool(search).finally(() => client.close());
}
const searchAt = (url) => searchOver(new StreamableHTTPClientTransport(new URL(url)));

test('a recorder and a replayer listen, and their ports close with them', async () => {
  const file = newFile();
  const recorder = await record(file, fresh, { warn: () => {} });
  const first = await recorder.listen();
  const live = await searchAt(first.url);
  await first.close();
  const second = await recorder.listen({ token: 'letmein' });
  await expect(searchAt(second.url)).rejects.toThrow('the token is missing or wrong');
  await searchAt(`${second.url}?token=letmein`);
  await recorder.close();
  expect(await called(file)).toHaveLength(2);

  const replayer = await replay(file);
  const { url, sseUrl } = await replayer.listen();
  expect(await searchAt(url)).toEqual(live);
  expect(await searchOver(new SSEClientTransport(new URL(sseUrl)))).toEqual(live);
  await replayer.close();
  for (const closed of [second.url, url]) await expect(fetch(closed)).rejects.toThrow('fetch failed');
});

test('a recorder is a reverse proxy for a server with a URL', async () => {
  const upstream = await record(newFile(), fresh);
  const file = newFile();
  const recorder = await record(file, { url: (await upstream.listen()).url });
  await searchAt((await recorder.listen()).url);
  await recorder.close();
  await upstream.close();
  const [{ transport, exchanges, ending }] = (await readCassette(file)).sessions;
  expect([transport, exchanges.map(({ httpStatus }) => httpStatus), ending]).toEqual(['http', [200, 200], {}]);
});

test('closing waits for what is still opening, and nothing opens afterwards', async () => {
  const recorder = await record(newFile(), fresh);
  const opening = recorder.listen();
  await recorder.close();
  await expect(fetch((await opening).url)).rejects.toThrow('fetch failed');
  await expect(recorder.transport()).rejects.toThrow('the recorder is closed');
});

test('a replay records its misses from a live server, and has them from then on', async () => {
  const file = newFile();
  for (const options of [{ recordMissesFrom: fresh, warn: () => {} }, { strict: true }]) {
    const replayer = await replay(file, options);
    expect((await (await connected(replayer)).callTool(search)).content[0].text).toContain('Plum jam');
    await replayer.close();
  }
  expect(await called(file)).toEqual([search.arguments]);
});

test('a recording is signed and encrypted with the keys from keygen', async () => {
  const keys = Object.fromEntries((await keygen(tempFolder())).map(({ role, file }) => [role, file]));
  const protection = { sign: keys['signing.key'], encryptTo: keys['encryption.pub'] };
  const file = newFile();
  const recorder = await record(file, fresh, protection);
  await (await connected(recorder)).callTool(search);
  await recorder.close();
  await recordScript(join(dirname(file), 's.mcp.jsonl'), fresh, fromRoot('examples/notes.script.yaml'), protection);

  expect(readFileSync(file, 'utf8')).not.toContain('plum');
  expect(await called(file, { identity: keys['encryption.key'] })).toEqual([search.arguments]);
  const { checks } = await audit(dirname(file), { key: keys['signing.pub'] });
  expect(checks.map(({ status }) => status)).toEqual(['passed', 'passed']);
  await expect(record(file, fresh, { sign: keys['signing.pub'] })).rejects.toThrow('signing.key');
});

test("the config's redaction and ignored places add to the caller's", async () => {
  const config = configWith({ redact: { patterns: ['plum'] }, replay: { ignore: ['/arguments/query'] } });
  const file = newFile();
  const recorder = await record(file, fresh, { config, redact: { patterns: ['pear'] } });
  await (await connected(recorder)).callTool({ ...search, arguments: { query: 'plum or pear', limit: 1 } });
  await recorder.close();
  expect((await called(file))[0].query).toMatch(/^\[REDACTED.*\] or \[REDACTED.*\]$/);

  const replayer = await replay(file, { config, ignore: ['/arguments/limit'] });
  await (await connected(replayer)).callTool({ ...search, arguments: { query: 'fig', limit: 2 } });
  await expect(replayer.close()).resolves.toBeUndefined();
});

test("a mux serves a config's servers as one, and records each", async () => {
  const dir = tempFolder();
  const hub = await mux({ config: configWith({ mcpServers: { notes, library } }), dir, waitMs: 60_000 });
  const client = await connected(hub);
  const { name } = (await client.listTools()).tools.find((tool) => tool.name.endsWith('search_notes'));
  await client.callTool({ ...search, name });
  await hub.close();
  expect(Object.values(hub.cassettes).map(dirname)).toEqual([dir, dir]);
  expect([await called(hub.cassettes.notes), await called(hub.cassettes.library)]).toEqual([[search.arguments], []]);
});

test("a mux keeps one server's secret out of another's cassette", async () => {
  const mcpServers = { notes, library: { ...library, env: { API_KEY: 'k3y-0f-mine-77' } } };
  const hub = await mux({ config: configWith({ mcpServers }), dir: tempFolder(), waitMs: 60_000 });
  const client = await connected(hub);
  const { name } = (await client.listTools()).tools.find((tool) => tool.name.endsWith('search_notes'));
  await client.callTool({ name, arguments: { query: 'k3y-0f-mine-77' } });
  await hub.close();
  expect(await called(hub.cassettes.notes)).toEqual([{ query: expect.stringMatching(/^\[REDACTED:/) }]);
});
