import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { expect, test } from 'vitest';
import { readCassette } from '../../src/cassette/read.ts';
import { toolCall } from '../support/cassette.ts';
import { CLI, runCli, tempFolder } from '../support/cli.ts';
import { dashes, fixture } from '../support/servers.ts';
import { base64, GITHUB, PEM, untagged } from './secrets.ts';

const ECHO = ['--', process.execPath, '-e', 'process.stdin.pipe(process.stdout)'];

async function session(cwd, args, key) {
  const env = { API_KEY: key, XDG_DATA_HOME: process.env.XDG_DATA_HOME };
  const client = new Client({ name: 'test', version: '1' });
  await client.connect(
    new StdioClientTransport({ command: process.execPath, args: [CLI, ...args], cwd, env, stderr: 'ignore' }),
  );
  const call = async (name, input) =>
    (await client.callTool({ name, arguments: input })).content.map(({ text }) => text);
  const { tools } = await client.listTools();
  const leaked = await call('leak', { apiKey: key });
  const { token } = JSON.parse(await call('login', { password: `pw-${key.length}` }));
  const [user] = await call('whoami', { as: token });
  await client.close();
  return { tools, leaked, token, user };
}

test('the client gets real values, the cassette none, and it replays with another key', async () => {
  const cwd = tempFolder();
  const key = 'zebra/quartz+1 "x"';
  const live = await session(
    cwd,
    ['record', '-o', 'a.mcp.jsonl', ...dashes(fixture('leaky-server.js', '--token', 'flag-4711'))],
    key,
  );
  expect([live.leaked[0], live.user]).toEqual([key, 'ann']);
  const stored = readFileSync(join(cwd, 'a.mcp.jsonl'), 'utf8');
  for (const trace of ['zebra', 'quartz', base64(`ann:${key}`).slice(8, 20), 'flag-4711', live.token])
    expect(stored).not.toContain(trace);

  const replayed = await session(cwd, ['replay', 'a.mcp.jsonl'], 'another-key-2');
  expect([replayed.tools, replayed.user]).toEqual([live.tools, 'ann']);
  expect(replayed.leaked.map(untagged)).toMatchInlineSnapshot(`
    [
      "[REDACTED:env:API_KEY:spaced]",
      "https://example.com/?q=[REDACTED:env:API_KEY:url]",
      "Basic YW5u[REDACTED:env:API_KEY:base64.3a.]",
      "{"note":"[REDACTED:env:API_KEY:spaced:json]","argv":["--token","[REDACTED:token]"]}",
    ]
  `);
});

test('two recorders give a secret one placeholder, and the config adds to the flags', async () => {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'mcprec.config.json'), '{ "redact": { "keys": ["ssn"] } }');
  const args = { note: GITHUB, ssn: '078', to: 'ann@example.com' };
  const input = `${JSON.stringify(toolCall(1, 't', args))}\n`;
  for (const flags of [[], ['--redact-emails'], ['--no-redact']]) {
    expect((await runCli(['record', '-o', 'a.mcp.jsonl', ...flags, ...ECHO], { cwd, input })).stdout).toBe(input);
  }
  const { sessions } = await readCassette(join(cwd, 'a.mcp.jsonl'));
  const [first, second, third] = sessions.map(({ messages }) => messages[0].body.params.arguments);
  expect(Object.values(second).map(untagged)).toEqual([
    '[REDACTED:github-token]',
    '[REDACTED:ssn]',
    '[REDACTED:email]',
  ]);
  expect([first, third]).toEqual([{ ...second, to: args.to }, args]);
});

test('a private key on stderr is not stored', async () => {
  const cwd = tempFolder();
  const print = ['--', process.execPath, '-e', 'console.error(require("fs").readFileSync("key", "utf8"))'];
  writeFileSync(join(cwd, 'key'), PEM);
  await runCli(['record', '-o', 'a.mcp.jsonl', ...print], { cwd });
  expect(readFileSync(join(cwd, 'a.mcp.jsonl'), 'utf8').match(/a1B2|REDACTED/g)).toEqual(['REDACTED', 'REDACTED']);
});
