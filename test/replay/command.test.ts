import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { ElicitRequestSchema } from '@modelcontextprotocol/sdk/types.js';
import { describe, expect, test } from 'vitest';
import {
  client,
  handshake,
  lines,
  modern,
  parseLines,
  request,
  server,
  textResult,
  toolCall,
  writeCassette,
} from '../support/cassette.ts';
import { CLI, fromRoot, runCli, startCli, tempFolder } from '../support/cli.ts';
import { dashes, fixture, notes } from '../support/servers.ts';

const puppet = dashes(fixture('puppet-server.js'));
const twoCalls = () =>
  writeCassette([
    ...handshake(),
    ...['a', 'b'].flatMap((name) => [client(toolCall(1, name)), server(textResult(1, name))]),
  ]);
const texts = ({ stdout }) => parseLines(stdout).map(({ result }) => result?.content?.[0]?.text);

async function withClient(args, use) {
  const sdk = new Client({ name: 'test', version: '1' }, { capabilities: { elicitation: {} } });
  sdk.setRequestHandler(ElicitRequestSchema, () => ({ action: 'accept', content: { confirm: true } }));
  await sdk.connect(new StdioClientTransport({ command: process.execPath, args: [CLI, ...args], stderr: 'ignore' }));
  return use(sdk).finally(() => sdk.close());
}

test('a miss is on stderr and in the exit code, after a signal too', async () => {
  const { child, output, done } = startCli(['replay', twoCalls()]);
  child.stdin.write(lines(toolCall(1, 'c')));
  await expect.poll(() => output.stdout).toContain('"code":-31404');
  child.kill('SIGTERM');
  expect(await done).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/no recording for tools\/call c.*1 request had no recording/s),
  });
});

test('--strict fails on what was never used, but not in the process that only probes', async () => {
  const cwd = dirname(twoCalls());
  const strict = (...messages) => runCli(['replay', '--strict', 'test.mcp.jsonl'], { cwd, input: lines(...messages) });
  expect(await strict(toolCall(1, 'a'))).toMatchObject({
    code: 1,
    stderr: 'mcprec: 1 recording never used\n\n  test.mcp.jsonl:8  tools/call b\n',
  });
  expect(await strict(toolCall(1, 'b'), toolCall(2, 'a'))).toMatchObject({ code: 0, stderr: '' });
  expect(await strict(request(1, 'server/discover', modern()))).toMatchObject({ code: 0, stderr: '' });
});

test('a line that is not JSON-RPC gets an error, and replay goes on', async () => {
  const { stdout, code } = await runCli(['replay', twoCalls()], { input: lines('oops', '', '42', toolCall(1, 'a')) });
  expect(parseLines(stdout)).toMatchObject([
    { id: null, error: { code: -32700 } },
    { error: { code: -32600 } },
    { id: 1 },
  ]);
  expect(code).toBe(0);
});

test('a v1 client sees every progress event, however busy it is', async () => {
  const seen = [];
  await withClient(['replay', fromRoot('cassettes/notes.mcp.jsonl')], (sdk) => {
    const call = sdk.callTool({ name: 'export_notes' }, undefined, {
      onprogress: ({ progress }) => seen.push(progress),
    });
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);
    return call;
  });
  expect(seen).toEqual([1, 2, 3]);
});

test('a recording replays with another key, and with the token that its login gave', async () => {
  const file = join(tempFolder(), 'c.mcp.jsonl');
  const token = 'tok-9f8e7d6c5b4a39281706';
  const session = (apiKey, given) => lines(toolCall(1, 'login', { apiKey }), toolCall(2, 'whoami', { token: given }));
  const live = await runCli(['record', '-o', file, ...puppet], { input: session('first-key-123', token) });
  expect(parseLines(live.stdout)[0].result.token).toBe(token);
  expect(readFileSync(file, 'utf8')).not.toMatch(/first-key|tok-9f8e/);
  const [placeholder] = /\[REDACTED:token[^\]]+\]/.exec(readFileSync(file, 'utf8'));
  const replayed = await runCli(['replay', file], { input: session('second-key-456', placeholder) });
  expect(parseLines(replayed.stdout)).toMatchObject([{ result: { token: placeholder } }, textResult(2, 'you')]);
});

describe('--on-miss record', () => {
  const hello = handshake()
    .filter(({ from }) => from === 'client')
    .map(({ message }) => message);

  test('starts no server while nothing is missing', async () => {
    const file = twoCalls();
    const before = readFileSync(file, 'utf8');
    const run = await runCli(['replay', file, '--on-miss', 'record', '--', 'no-such-server'], {
      input: lines(toolCall(1, 'a')),
    });
    expect(run).toMatchObject({ code: 0, stderr: '' });
    expect(readFileSync(file, 'utf8')).toBe(before);
  });

  test('makes a missing cassette, and fills its gaps in the order that they arose', async () => {
    const file = join(tempFolder(), 'new.mcp.jsonl');
    const counts = (amount) => lines(...hello, ...Array.from({ length: amount }, (_, id) => toolCall(id, 'count')));
    await runCli(['replay', file, '--on-miss', 'record', ...puppet], { input: counts(2) });
    expect(existsSync(file)).toBe(true);
    const filled = await runCli(['replay', file, '--on-miss', 'record', ...puppet], { input: counts(3) });
    expect(texts(filled)).toEqual([undefined, '1', '2', '1']);
    expect(await runCli(['replay', '--strict', file], { input: counts(3) })).toMatchObject({
      stdout: filled.stdout,
      code: 0,
    });
  });

  test("passes the live server's questions to the client", async () => {
    const file = twoCalls();
    const archive = (sdk) => sdk.callTool({ name: 'archive_note', arguments: { id: 'jam' } });
    const live = await withClient(['replay', file, '--on-miss', 'record', ...dashes(notes)], archive);
    expect(live.content[0].text).toContain('Archived "Plum jam"');
    expect(await withClient(['replay', file], archive)).toEqual(live);
  });

  test('asks again for a call during which the live server died', async () => {
    const [file, input] = [twoCalls(), lines(toolCall(1, 'count'))];
    const dying = ['--', process.execPath, '-e', 'process.stdin.once("data", () => process.exit(3))'];
    expect((await runCli(['replay', file, '--on-miss', 'record', ...dying], { input })).code).toBe(1);
    expect(texts(await runCli(['replay', file, '--on-miss', 'record', ...puppet], { input }))).toEqual(['1']);
  });

  test('is still a miss when the server will not start', async () => {
    const run = await runCli(['replay', twoCalls(), '--on-miss', 'record', '--', 'no-such-server'], {
      input: lines(toolCall(1, 'c')),
    });
    expect(run).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('could not fill the gap: cannot start no-such-server'),
    });
  });
});
