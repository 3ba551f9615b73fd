// Records the example servers, replays and verifies them, and catches a regression in each. Run it with `npm run demo`.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, sep } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';

const folder = mkdtempSync(join(tmpdir(), 'mcprec-demo-'));
const cassette = join(folder, 'notes.mcp.jsonl');
const server = ['--', 'node', 'examples/notes-server.js'];
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

function announce(title, args) {
  console.log(`\n${title}\n$ mcprec ${args.join(' ').replace(folder + sep, '')}\n`);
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

const shopCassette = join(folder, 'shop.mcp.jsonl');
const shop = ['--', 'node', 'examples/shop-server.js'];
const api = spawn(process.execPath, ['examples/shop-api.js', '0'], { stdio: ['ignore', 'pipe', 'inherit'] });
process.on('exit', () => api.kill());
const [greeting] = await once(api.stdout, 'data');
process.env.SHOP_URL = /http\S+/.exec(greeting)[0];
process.env.SHOP_TOKEN = 'shop-demo-4f9c2e71';
const recordShop = ['record', '--upstream', '-o', shopCassette, '--script', 'examples/shop.script.yaml', ...shop];
step('6. Record a server that wraps an API, with its own HTTP calls', recordShop);

api.kill();
await once(api, 'exit');
delete process.env.SHOP_TOKEN;
step('7. Verify it with the API stopped and no token', ['verify', shopCassette, ...shop]);
step('8. Verify it again, with a bug that no result shows', ['verify', shopCassette, ...shop, '--regression'], 1);
console.log('\nThe order lost its delivery note, and that was caught too.');
