import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer, connect as dial } from 'node:net';
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { expect, onTestFinished, test } from 'vitest';
import { openDatabase } from '../../../src/inspect/export/store/drivers.ts';
import { storeExporter } from '../../../src/inspect/export/store/exporter.ts';
import { request, result } from '../../support/cassette.ts';
import { CLI, fromRoot, runCli, startCli, tempFolder } from '../../support/cli.ts';
import { dashes, everything, notes } from '../../support/servers.ts';
import { countRows, newDatabase, query, SERVERS } from './databases.ts';
import { startReceiver } from './receiver.ts';

const ping = (id, params) => `${JSON.stringify(request(id, 'ping', params))}\n`;
const answers = (stdout) => stdout.split('\n').filter(Boolean).map(JSON.parse);
const storedCalls = (url) => countRows(url, 'mcprec_calls').catch(() => 0);
const remedy = (flag) => `\n\n  Send them from the cassette with: mcprec export CASSETTE ${flag} URL\n`;

function startRecording(flags, target = notes) {
  const file = join(tempFolder(), 'calls.mcp.jsonl');
  return { file, ...startCli(['record', '-o', file, ...flags, ...dashes(target)]) };
}

/** The same database behind a link that can be cut. */
async function behindLink(database) {
  const { hostname, port } = new URL(database);
  const sockets = new Set();
  const link = { up: true };
  const server = createServer((near) => {
    if (!link.up) return near.resetAndDestroy();
    const far = dial(port, hostname);
    for (const socket of [near, far]) sockets.add(socket.on('error', () => {}));
    near.pipe(far).pipe(near);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  link.url = Object.assign(new URL(database), { host: `127.0.0.1:${server.address().port}` }).href;
  link.cut = () => {
    link.up = false;
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => void server.close(link.cut()));
  return link;
}

test("an SDK client's calls arrive while it runs, redacted, and an export afterwards adds nothing", async () => {
  const [receiver, url] = await Promise.all([startReceiver(), newDatabase('sqlite')]);
  const file = join(tempFolder(), 'calls.mcp.jsonl');
  const flags = ['--otlp', receiver.url, '--otlp-payloads', '--store', url];
  const secret = 'f3a91c7e55d04b2e';
  const client = new Client({ name: 'agent', version: '1' });
  const args = [CLI, 'record', '-o', file, ...flags, ...dashes(everything)];
  const env = { SHOP_API_KEY: secret };
  onTestFinished(() => client.close());
  await client.connect(new StdioClientTransport({ command: process.execPath, args, env, stderr: 'ignore' }));
  const _meta = { traceparent: '00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01' };
  const { content } = await client.callTool({ name: 'echo', arguments: { message: `key ${secret}` }, _meta });
  expect(content[0].text).toContain(secret);
  await expect.poll(() => storedCalls(url)).toBe(2);
  await expect.poll(() => receiver.spans.length).toBe(2);
  await client.close();

  const live = { spans: receiver.spans.splice(0), calls: await query(url, 'select * from mcprec_calls order by id') };
  expect(live.spans[1]).toMatchObject({ name: 'tools/call echo', parent: 'b7ad6b7169203331' });
  expect(live.spans[1].attributes['gen_ai.tool.call.arguments']).toMatch(/^\{"message":"key .*SHOP_API_KEY/);
  expect(JSON.stringify([live.calls, live.spans.map(({ attributes }) => attributes)])).not.toContain(secret);
  expect(await runCli(['export', file, ...flags])).toMatchObject({ code: 0, stdout: '' });
  expect({ spans: receiver.spans, calls: await query(url, 'select * from mcprec_calls order by id') }).toEqual(live);
});

test.for(['postgres', 'mysql'])(
  'an outage of %s is ridden out, and one at the end is healed',
  async (driver, { skip }) => {
    skip(!SERVERS[driver]);
    const url = await newDatabase(driver);
    const link = await behindLink(url);
    const { label, secrets } = storeExporter(link.url);
    const { child, output, done, file } = startRecording(['--store', link.url, '--flush-timeout', '100s']);
    child.stdin.write(ping(1));
    await expect.poll(() => storedCalls(url)).toBe(1);
    link.cut();
    child.stdin.write(ping(2));
    await expect.poll(() => output.stderr).toContain(`mcprec: recording goes on, but cannot send to ${label}: `);
    link.up = true;
    await expect.poll(() => output.stderr).toContain(`mcprec: sending to ${label} again\n`);
    expect(await storedCalls(url)).toBe(2);
    link.cut();
    child.stdin.end(ping(3, { note: `it is ${secrets[0]}` }));
    const { code, stdout, stderr } = await done;
    expect([code, answers(stdout).length]).toEqual([0, 3]);
    expect(stderr).toContain(`mcprec: dropped 1 call and 1 session for ${label}: `);
    expect(stderr + readFileSync(file, 'utf8')).not.toContain(secrets[0]);
    await runCli(['export', file, '--store', url]);
    expect(await storedCalls(url)).toBe(3);
  },
);

test('a silent collector and a locked database hold neither traffic nor the exit', async () => {
  const [receiver, url] = await Promise.all([startReceiver('never'), newDatabase('sqlite')]);
  const holder = await openDatabase(storeExporter(url).address);
  onTestFinished(holder.close);
  await holder.rows(holder.sql`pragma locking_mode = exclusive`);
  await holder.run(holder.sql`create table held (a)`);
  const { child, output, done } = startRecording(['--otlp', receiver.url, '--store', url, '--flush-timeout', '300ms']);
  child.stdin.write(ping(1));
  await expect.poll(() => receiver.requests.length).toBeGreaterThan(0);
  child.stdin.write(ping(2));
  await expect.poll(() => answers(output.stdout)).toEqual([result(1, {}), result(2, {})]);
  child.stdin.end();
  const { code, signal, stderr } = await done;
  const late = 'not taken within 300 ms of the end (--flush-timeout)';
  expect({ code, signal }, stderr).toEqual({ code: 0, signal: null });
  expect(stderr).toContain(`mcprec: dropped 2 spans for ${receiver.url}/v1/traces: ${late}${remedy('--otlp')}`);
  expect(stderr).toContain(`mcprec: dropped 2 calls and 1 session for ${url}: ${late}${remedy('--store')}`);
});

test('a missing package is named with its install command, and the server is still recorded', () => {
  const folder = tempFolder();
  cpSync(fromRoot('dist'), join(folder, 'dist'), { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{"type":"module"}');
  const flags = ['-o', 'calls.mcp.jsonl', '--store', 'calls.db', '--flush-timeout', '100s'];
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ['dist/cli.cjs', 'record', ...flags, ...dashes(notes)],
    {
      cwd: folder,
      input: ping(1),
      encoding: 'utf8',
    },
  );
  expect([status, answers(stdout)]).toEqual([0, [result(1, {})]]);
  expect(
    stderr,
  ).toContain(`mcprec: dropped 1 call and 1 session for sqlite:calls.db: a package that it needs is not installed

  Install beside mcprec, with -g if mcprec is global: npm install drizzle-orm @libsql/client${remedy('--store')}`);
});

test.each([
  [['--store', 'redis://me:secret@db.example'], '--store must be sqlite:FILE, or a postgres:// or mysql:// URL'],
  [['--otlp-payloads'], '--otlp-payloads needs --otlp URL'],
  [['--flush-timeout', '5s'], '--flush-timeout needs --otlp URL or --store URL'],
])('%j is a usage error', async (flags, message) => {
  const { child, done } = startRecording(flags);
  child.stdin.end(ping(1));
  expect(await done).toMatchObject({ code: 2, stdout: '', stderr: `mcprec: ${message}\n` });
});
