import { execFile, spawn } from 'node:child_process';
import { stripVTControlCharacters } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { fromRoot, tempFolder } from '../../support/cli.ts';
import { everything } from '../../support/servers.ts';
import { listening, newCassette } from './clients.ts';

const RUNNER = fromRoot('node_modules/@modelcontextprotocol/conformance/dist/index.js');

async function startEverything() {
  const args = ['--require', fromRoot('test/fixtures/loopback-only.cjs'), everything.args[0], 'streamableHttp'];
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  let stderr = '';
  child.stderr.on('data', (chunk) => {
    stderr += chunk;
  });
  await expect.poll(() => stderr).toMatch(/loopback port \d+\./);
  return `http://127.0.0.1:${/loopback port (\d+)/.exec(stderr)[1]}/mcp`;
}

/** The scenarios that pass. The runner exits 1 because this server lacks the tools that some of them call. */
async function passing(url) {
  const cwd = tempFolder();
  const output = await new Promise((resolve) => {
    execFile(process.execPath, [RUNNER, 'server', '--url', url], { cwd }, (_error, stdout) => resolve(stdout));
  });
  return stripVTControlCharacters(output).match(/(?<=^✓ )[\w-]+(?=: \d+ passed)/gm) ?? [];
}

test('every conformance scenario that server-everything passes also passes through the recorder and the replay', async () => {
  const url = await startEverything();
  const direct = await passing(url);
  expect(direct.length).toBeGreaterThanOrEqual(10);

  const file = newCassette();
  const recorder = await listening(['record', '-o', file, '--url', url]);
  expect(await passing(recorder.url)).toEqual(expect.arrayContaining(direct));
  expect((await recorder.stop()).code).toBe(0);

  const replay = await listening(['replay', file]);
  expect(await passing(replay.url)).toEqual(expect.arrayContaining(direct));
  expect(await replay.stop()).toMatchObject({ code: 0 });
});
