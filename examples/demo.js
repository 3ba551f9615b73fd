// Records the example server, replays it, verifies it, and then catches a regression. Run it with `npm run demo`.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';

const folder = mkdtempSync(join(tmpdir(), 'mcprec-demo-'));
const cassette = join(folder, 'notes.mcp.jsonl');
const server = ['--', 'node', 'examples/notes-server.js'];
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

function announce(title, args) {
  console.log(`\n${title}\n$ mcprec ${args.join(' ').replace(cassette, 'notes.mcp.jsonl')}\n`);
  return ['dist/cli.cjs', ...args];
}

function step(title, args, expected = 0) {
  const { status } = spawnSync(process.execPath, announce(title, args), { stdio: ['ignore', 'inherit', 'inherit'] });
  if (status !== expected) throw new Error(`The exit code was ${status}, not ${expected}`);
}

step('1. Record a session with the notes server', [
  'record',
  '-o',
  cassette,
  '--script',
  'examples/notes.script.yaml',
  ...server,
]);
step('2. See what was said', ['show', cassette]);

const client = new Client({ name: 'demo', version: '1.0.0' });
const args = announce('3. Replay it to an SDK client, with no server', ['replay', cassette]);
await client.connect(new StdioClientTransport({ command: process.execPath, args }));
const found = await client.callTool({ name: 'search_notes', arguments: { query: 'plum', limit: 10 } });
console.log(`search_notes gave ${found.content[0].text}`);
await client.close();

step('4. Verify the unchanged server, whose ids and timestamps are all new', ['verify', cassette, ...server]);
step('5. Verify it again, with a bug in its search', ['verify', cassette, ...server, '--regression'], 1);
console.log('\nThe regression was caught: verify exited with 1.');
