import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { recordScript } from '../../../src/api/record-script.ts';
import { tempFolder } from '../../support/cli.ts';

afterEach(() => void vi.unstubAllEnvs());

const SERVER = `require('readline').createInterface({ input: process.stdin }).on('line', (line) => {
  const { id, params } = JSON.parse(line);
  const serverInfo = { name: 'epoch', version: '1' };
  const content = [{ type: 'text', text: 'hour ' + new Date(0).getHours() }];
  const result = { protocolVersion: params?.protocolVersion, capabilities: {}, serverInfo, tools: [], content };
  if (id !== undefined) console.log(JSON.stringify({ jsonrpc: '2.0', id, result }));
});`;

/** Records in Tokyo, and then again in UTC. */
async function againInUtc(env, options?) {
  const folder = tempFolder();
  const [file, script] = [join(folder, 'a.mcp.jsonl'), join(folder, 'a.yaml')];
  const server = { command: process.execPath, args: ['-e', SERVER] };
  writeFileSync(script, 'steps: [{ call: epoch }]');
  vi.stubEnv('TZ', 'Asia/Tokyo');
  await recordScript(file, server, script);
  vi.stubEnv('TZ', 'UTC');
  const result = await recordScript(file, { ...server, env }, script, options);
  return { ...result, text: readFileSync(file, 'utf8') };
}

test("a script is recorded again in its cassette's zone", async () => {
  const { summary, text } = await againInUtc({});
  expect(summary).toContain("nothing changed; started the server in the cassette's zone, Asia/Tokyo");
  expect(text).toContain('hour 9');
});

test("the server's own zone wins", async () => {
  expect((await againInUtc({ TZ: 'UTC' })).text).toContain('hour 0');
});

test('the switch leaves the zone alone', async () => {
  expect((await againInUtc({}, { machineValues: false })).text).toContain('hour 0');
});
