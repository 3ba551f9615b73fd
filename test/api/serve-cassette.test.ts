import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { Client as V2, StreamableHTTPClientTransport as V2Http } from '@modelcontextprotocol/client';
import { StdioClientTransport as V2Stdio } from '@modelcontextprotocol/client/stdio';
import { Client as V1 } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport as V1Stdio } from '@modelcontextprotocol/sdk/client/stdio.js';
import { StreamableHTTPClientTransport as V1Http } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { readCassette, replay, serveCassette, toolCalls, withCassette } from 'mcprec';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { createNotesServer } from '../../examples/notes.js';
import { connectInProcess } from '../../src/transport/in-process.ts';
import { tempFolder } from '../support/cli.ts';
import { library } from '../support/servers.ts';
import { connected, info, newFile, search } from './support.ts';

beforeEach(() => void vi.stubEnv('CI', ''));
afterEach(() => void vi.unstubAllEnvs().useRealTimers());

const notes = () => createNotesServer();
const gone = { command: 'no-such-server' };
const v2 = () => new V2(info, { versionNegotiation: { mode: 'auto' } });
const searchFor = (query) => async (served) => (await connected(served)).callTool({ ...search, arguments: { query } });
const queriesIn = async (file) => toolCalls(await readCassette(file)).map((call) => call.arguments.query);

function counter(name = 'counter') {
  let calls = 0;
  return () => {
    const made = new McpServer({ name, version: '1' });
    made.registerTool('next', {}, () => ({ content: [{ type: 'text', text: `${name} ${++calls}` }] }));
    return made;
  };
}
const next = async (client) => (await client.callTool({ name: 'next' })).content[0].text;

test.each([
  ['v1 by URL', notes, () => new V1(info), ({ url }) => new V1Http(new URL(url))],
  ['v1 by command', notes, () => new V1(info), ({ command, args }) => new V1Stdio({ command, args })],
  ['v2 by command, in the older era', notes, v2, ({ command, args }) => new V2Stdio({ command, args })],
  ['v2 by command, in 2026-07-28', library, v2, ({ command, args }) => new V2Stdio({ command, args })],
  ['v2 by URL, from a server object', notes(), v2, ({ url }) => new V2Http(new URL(url))],
  ['v2 by URL, in 2026-07-28', library, v2, ({ url }) => new V2Http(new URL(url))],
])('%s records, replays with the server gone, and fails on a miss', async (title, server, makeClient, transportTo) => {
  const file = newFile();
  const talk = (more) => async (served) => {
    const client = makeClient();
    await client.connect(transportTo(served));
    const { tools } = await client.listTools();
    await more?.(client);
    await client.close();
    return tools;
  };
  const live = await withCassette(file, { server }, talk());
  expect((await readCassette(file)).sessions.at(-1).era).toBe(title.includes('2026') ? 'modern' : 'legacy');
  expect(await withCassette(file, { server: gone, strict: true }, talk())).toEqual(live);
  const stray = talk((client) => client.callTool({ name: 'other' }).catch(() => {}));
  await expect(withCassette(file, { server: gone }, stray)).rejects.toThrow(/no recording for.*MCPREC_UPDATE=1/s);
});

test("the command needs no environment, and has the server's stderr, exit code and replies after EOF", async () => {
  const program = `process.stdin.resume().on('end', () => {
    console.log('{"jsonrpc":"2.0","id":1,"result":{"n":12345678901234567890}}');
    console.error('bye');
    process.exitCode = 7;
  }).once('data', () => process.stdin.emit('end') && process.stdin.destroy());`;
  const server = { command: process.execPath, args: ['-e', program] };
  const relay = await withCassette(newFile(), { server }, async ({ command, args, calls }) => {
    const child = spawn(command, args, { env: {}, cwd: tempFolder() });
    child.stdin.end('{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"é"}}\n');
    const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')]);
    expect(stdout).toBe('{"jsonrpc":"2.0","id":1,"result":{"n":12345678901234567890}}\n');
    expect([stderr, code]).toEqual(['bye\n', 7]);
    expect(calls).toEqual([{ name: 'é', arguments: {} }]);
    return args[0];
  });
  expect(existsSync(relay)).toBe(false);
});

test('nothing is recorded in CI, for a test that fails, or from a server that cannot start', async () => {
  const file = newFile();
  const failing = (served) => searchFor('jam')(served).then(() => Promise.reject(new Error('wrong')));
  await expect(withCassette(file, { server: notes }, failing)).rejects.toThrow('wrong');
  const carryOn = (served) => served.transport().catch(() => {});
  await expect(withCassette(file, { server: gone }, carryOn)).rejects.toThrow('no-such-server');
  vi.stubEnv('CI', '1');
  await expect(serveCassette(file, { server: notes })).rejects.toThrow('Cassettes are not recorded in CI');
  expect(existsSync(file)).toBe(false);
});

test('an update replaces only its own test, and only if that passes', async () => {
  const file = newFile();
  const run = (test, body) => withCassette(file, { server: notes, test }, body);
  await Promise.all([run('a', searchFor('plum')), run('b', searchFor('jam')), run('idle', () => {})]);
  const before = readFileSync(file, 'utf8');
  vi.stubEnv('MCPREC_UPDATE', '1');
  await run('a', searchFor('plum'));
  await (await serveCassette(file, { server: notes, test: 'a' })).close({ failed: true });
  expect(readFileSync(file, 'utf8')).toBe(before);
  await run('a', searchFor('tree'));
  expect((await queriesIn(file)).sort()).toEqual(['jam', 'tree']);
  vi.stubEnv('MCPREC_UPDATE', '').stubEnv('CI', '1');
  await run('idle', () => {});
});

test.each([
  ['their functions', (name) => ({ server: name === 'a' ? () => counter('a')() : () => counter('b')() })],
  ['their objects', (name) => ({ server: counter(name)() })],
  ['their names', (name) => ({ server: counter(name), name })],
])('two servers in one cassette are told apart by %s', async (_, optionsFor) => {
  const file = newFile();
  const ask = (name, inner = async () => []) =>
    withCassette(file, optionsFor(name), async (served) => [await next(await connected(served)), ...(await inner())]);
  expect(await ask('a', () => ask('b'))).toEqual(['a 1', 'b 1']);
  vi.stubEnv('CI', '1');
  expect(await ask('b', () => ask('a'))).toEqual(['b 1', 'a 1']);
});

test('two servers in one cassette are told apart by their URLs', async () => {
  const file = newFile();
  const live = await Promise.all(['a', 'b'].map((name) => serveCassette(newFile(), { server: counter(name) })));
  const ask = ({ url }, inner = async () => []) =>
    withCassette(file, { server: { url } }, async (served) => {
      const client = new V1(info);
      await client.connect(new V1Http(new URL(served.url)));
      const answer = await next(client).finally(() => client.close());
      expect(served.calls).toEqual([{ name: 'next', arguments: {} }]);
      return [answer, ...(await inner())];
    });
  expect(await ask(live[0], () => ask(live[1]))).toEqual(['a 1', 'b 1']);
  await Promise.all(live.map(({ close }) => close()));
  expect(await ask(live[1], () => ask(live[0]))).toEqual(['b 1', 'a 1']);
});

test('a client that reconnects gets a new session, and on replay the same one again', async () => {
  const file = newFile();
  const thrice = async (served) => {
    const [client, transport, answers] = [new V1(info), await served.transport(), []];
    client.onerror = (error) => answers.push(error);
    for (let turn = 0; turn < 3; turn++) {
      await client.connect(transport);
      answers.push(await next(client));
      await client.close();
    }
    return answers;
  };
  for (const server of [counter(), gone]) {
    expect(await withCassette(file, { server, strict: true }, thrice)).toEqual(['counter 1', 'counter 2', 'counter 3']);
  }
  await expect(withCassette(file, { strict: true }, connected)).rejects.toThrow('3 recordings never used');
});

test('rules for requests reach the replay, which lists what they matched', async () => {
  const file = newFile();
  await withCassette(file, { server: notes }, searchFor('plum'));
  await withCassette(file, { requests: [{ path: '/arguments/query' }] }, async (served) => {
    expect(JSON.stringify(await searchFor('fig')(served))).toContain('Plum jam');
    expect(served.loosened).toHaveLength(1);
  });
});

test('a function that never makes its server times out', async () => {
  vi.useFakeTimers();
  const outcome = connectInProcess(() => new Promise(() => {})).catch(({ message }) => message);
  await vi.runAllTimersAsync();
  expect(await outcome).toMatch(/^the function that makes the server did not finish within 30/);
});

test.each([
  ['1', 1],
  ['false', 0],
])('recording misses warns when CI is %s', async (value, times) => {
  vi.stubEnv('CI', value);
  const warn = vi.fn();
  const replayer = await replay(newFile(), { recordMissesFrom: notes, warn });
  expect(JSON.stringify(await searchFor('plum')(replayer))).toContain('Plum jam');
  await replayer.close();
  expect(warn.mock.calls.filter(([message]) => message.startsWith('this is CI'))).toHaveLength(times);
});
