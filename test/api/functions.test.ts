import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { createClient } from '@libsql/client';
import * as mcprec from 'mcprec';
import { expect, onTestFinished, test } from 'vitest';
import { createNotesServer } from '../../examples/notes.js';
import { client, server, toolCall, writeCassette } from '../support/cassette.ts';
import { CLI, fromRoot, runCli, tempFolder } from '../support/cli.ts';
import { notes } from '../support/servers.ts';
import { configWith, connected, newFile, search } from './support.ts';

const NOTES = fromRoot('cassettes/notes.mcp.jsonl');
const SURFACE = fromRoot('cassettes/notes.surface.json');
const fresh = () => createNotesServer();

test('a cassette is plain data', async () => {
  const answer = { jsonrpc: '2.0', id: 1, result: {} };
  const file = writeCassette([client(toolCall(1, 'a'), { at: 1 }), server(answer, { at: 3 })]);
  const [{ messages, exchanges }] = JSON.parse(JSON.stringify(await mcprec.readCassette(file))).sessions;
  const request = { kind: 'request', from: 'client', at: 1, line: 3, body: toolCall(1, 'a') };
  const response = { kind: 'response', from: 'server', at: 3, line: 4, body: answer };
  expect(messages).toEqual([request, response]);
  expect(exchanges).toEqual([
    { from: 'client', method: 'tools/call', name: 'a', request, response, latencyMs: 2, cancelled: false },
  ]);
});

test('stats, readCalls and exportCalls give what the commands print', async () => {
  const printed = async (...args) => (await runCli([...args, NOTES, '--tool', 'search*'])).stdout;
  const filter = { tools: ['search*'] };
  const figures = await mcprec.stats(NOTES, { filter });
  expect(figures.rows.map(({ name }) => name)).toEqual(['search_notes']);
  expect({ version: 1, ...figures }).toEqual(JSON.parse(await printed('stats', '--format', 'json')));

  const calls = [];
  for await (const call of mcprec.readCalls(NOTES, { filter })) calls.push(call);
  expect(calls).toEqual(JSON.parse(await printed('export')).calls);

  const file = newFile('calls.csv');
  await mcprec.exportCalls(NOTES, file, { filter });
  expect(readFileSync(file, 'utf8')).toBe(await printed('export', '--format', 'csv'));
});

test("checkStats takes the config's limits, and the caller's before them", async () => {
  const config = configWith({ alerts: { p95: 0.001, minCalls: 1 } });
  expect((await mcprec.checkStats(NOTES, { config })).ok).toBe(false);
  expect((await mcprec.checkStats(NOTES, { config, alerts: { p95: 60_000 } })).ok).toBe(true);
});

test('calls reach a store from a recorder and from a cassette', async () => {
  const [file, live, later] = [newFile(), `file:${newFile('live.db')}`, `file:${newFile('later.db')}`];
  const recorder = await mcprec.record(file, fresh, { store: live, flushTimeoutMs: 60_000 });
  await (await connected(recorder)).callTool(search);
  await recorder.close();
  await mcprec.sendCalls(file, { store: later });
  for (const url of [live, later]) {
    const database = createClient({ url });
    onTestFinished(() => database.close());
    const { rows } = await database.execute("select name from mcprec_calls where method = 'tools/call'");
    expect(rows.map(({ name }) => name)).toEqual(['search_notes']);
  }
});

test("diffSurfaces takes the config's policy, and the caller's on top", async () => {
  const before = await mcprec.snapshot(fresh);
  const after = { ...before, tools: before.tools.slice(2) };
  const accept = (index) => [{ rule: 'tool-removed', path: `/tools/${before.tools[index].name}` }];
  const config = configWith({ drift: { accept: accept(0) } });
  expect((await mcprec.diffSurfaces(before, after, { config })).ok).toBe(false);
  expect((await mcprec.diffSurfaces(before, after, { config, accept: accept(1) })).ok).toBe(true);
});

test('configuredServer gives a server by its name', async () => {
  const target = await mcprec.configuredServer('notes', { config: configWith({ mcpServers: { notes } }) });
  expect(mcprec.formatSurface(await mcprec.snapshot(target))).toBe(readFileSync(SURFACE, 'utf8'));
});

test('wrap and unwrap edit a config and say what they did', async () => {
  const file = configWith({ mcpServers: { notes, other: notes } });
  const original = readFileSync(file, 'utf8');
  const dir = tempFolder();
  expect(await mcprec.wrap({ file, dir, servers: ['notes'] })).toEqual([
    { file, backup: expect.any(String), servers: [{ name: 'notes', changed: true }], errors: [] },
  ]);
  const { args } = JSON.parse(readFileSync(file, 'utf8')).mcpServers.notes;
  expect(args.slice(0, 5)).toEqual([CLI, 'record', '--name=notes', '--dir', dir]);
  expect((await mcprec.unwrap({ file }))[0].servers).toEqual([
    { name: 'notes', changed: true },
    { name: 'other', changed: false, remark: 'not wrapped' },
  ]);
  expect(readFileSync(file, 'utf8')).toBe(original);
});

test.each([
  ['import', () => mcprec],
  ['CommonJS', () => createRequire(import.meta.url)(fromRoot('dist/index.cjs'))],
])('the %s build finds its page and its lazy parts', async (_, load) => {
  const { dashboard, bench, diffSurfaces } = load();
  const { url, close } = await dashboard(NOTES, { port: 0, token: 't', ingest: newFile() });
  onTestFinished(close);
  expect(await (await fetch(url)).text()).toContain('page.js');
  expect((await (await fetch(new URL('/api/sessions?token=t', url))).json()).items).toHaveLength(1);
  expect((await diffSurfaces(SURFACE, fresh, { usage: NOTES })).ok).toBe(true);
  const { data } = await bench(NOTES, fresh, { only: ['search_notes'], rounds: 1, roundTimeMs: 20 });
  expect(data.rows.map(({ name }) => name)).toContain('tools/call search_notes');
});

test.each([
  ['verify', [NOTES, 'node server.js'], /^no server is given\n\n {2}Give \{ command/],
  ['record', ['c.mcp.jsonl', { cmd: 'node' }], /^no server is given/],
  ['snapshot', [], /^no server is given/],
  ['replay', [[]], /^no cassette is given\n\n {2}Give its path as a string/],
  ['readCassette', [], /^no cassette is given/],
  ['stats', [NOTES, { by: 'day' }], /^by must be one of tool, server, client, method, not "day"$/],
  ['exportCalls', [NOTES, { format: 'csv' }], /^exportCalls needs a file to write, such as calls.csv$/],
  ['exportCalls', [NOTES, 'x.mcp.jsonl'], /^x.mcp.jsonl is a cassette's name, and an export is not a cassette/],
  ['sendCalls', [NOTES, {}], /^sendCalls needs a back end/],
  ['audit', [NOTES], /^audit needs the signer's public key/],
  ['verify', [NOTES, notes, { ignores: ['/a'] }], /^there is no option ignores\n\n {2}Did you mean ignore\?$/],
  ['snapshot', [notes, { timeout: 5 }], /^there is no option timeout\n\n {2}Did you mean timeoutMs\?$/],
  [
    'verify',
    [NOTES, notes, { allowDestructive: 'false' }],
    /^the option allowDestructive must be true or false, not a string$/,
  ],
  ['verify', [NOTES, notes, { only: 'echo' }], /^the option only must be a list, not a string$/],
  [
    'verify',
    [NOTES, notes, { shard: '1/2' }],
    /^the option shard must be an object, not a string\n\n {2}Such as \{ index: 1, total: 4 \}$/,
  ],
  ['verify', [NOTES, notes, { runs: 5 }], /^`runs` goes with `learn`$/],
  ['snapshot', [notes, { timeoutMs: Number('5s') }], /^the option timeoutMs must be a number, not NaN$/],
  ['snapshot', [notes, { redact: { key: ['ssn'] } }], /^there is no option redact.key\n\n {2}Did you mean keys\?$/],
  ['snapshot', [notes, { redact: { keys: 'ssn' } }], /^redact.keys must be a list, not a string$/],
  ['checkStats', [NOTES, { alerts: { p95: 9, errorRate: 5 } }], /^alerts.errorRate must be at most 1, not 5$/],
  ['stats', [NOTES, { filter: { since: '1h' } }], /^filter.since must be a number, not a string$/],
  ['keygen', [], /^keygen needs a folder for the keys$/],
  ['stats', [NOTES, 'tool'], /^the options must be an object, not "tool"$/],
  ['wrap', [{ config: 'mcp.json', dryRun: true }], /^the client's config to edit is named by `file`/],
  ['unwrap', ['mcp.json'], /^the config to edit is an option\n\n {2}Give \{ file: "mcp.json" \}.$/],
])('a slip in calling %s is named', async (name, args, message) => {
  const error = await { ...mcprec }[name](...args).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(mcprec.McprecError);
  expect(error.message).toMatch(message);
});

test('checkStats does not pass a tool on a latency that it never had', async () => {
  const check = mcprec.checkStats(writeCassette([client(toolCall(1, 'hang'))]), { alerts: { p95: 9, minCalls: 1 } });
  await expect(check).rejects.toThrow('hang was not judged: it has 1 call, and none was answered.');
});

test('an empty file fails an audit, and hides no other', async () => {
  const stored = (name) => fromRoot(`test/compatibility/v1/${name}`);
  const empty = join(tempFolder(), 'empty.mcp.jsonl');
  writeFileSync(empty, '');
  const { checks } = await mcprec.audit([empty, stored('signed.mcp.jsonl')], {
    key: stored('test-only-keys/signing.pub'),
  });
  expect(checks).toMatchObject([
    { status: 'failed', findings: [{ message: 'the file is empty' }] },
    { status: 'passed' },
  ]);
});
