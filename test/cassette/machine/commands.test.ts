import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { entriesOf } from '../../support/cassette.ts';
import { runCli } from '../../support/cli.ts';
import { dashes, fixture } from '../../support/servers.ts';
import { tree } from './support.ts';

const SERVER = dashes(fixture('whereabouts-server.js'));
const CASSETTE = 'cassettes/a.mcp.jsonl';

function machine(project, env) {
  const root = tree([`${project}/package.json`, 'home/', 'temp/']);
  return { cwd: join(root, project), env: { HOME: join(root, 'home'), TMPDIR: join(root, 'temp'), ...env } };
}

async function recorded(...flags) {
  const laptop = machine('my shop', { TZ: 'America/Los_Angeles', LC_ALL: undefined, LANG: 'de_DE.UTF-8', PORT: '80' });
  const steps = [
    { call: 'where' },
    { call: 'when' },
    { call: 'visit', arguments: { url: 'http://127.0.0.1:${env:PORT}/' } },
    { call: 'write', arguments: { path: join(laptop.cwd, 'out.txt') } },
  ];
  writeFileSync(join(laptop.cwd, 'a.json'), JSON.stringify({ steps }));
  expect(await runCli(['record', '-o', CASSETTE, '--script', 'a.json', ...flags, ...SERVER], laptop)).toMatchObject({
    code: 0,
  });
  rmSync(join(laptop.cwd, 'out.txt'));
  const runner = machine('checkout', { TZ: 'UTC', LC_ALL: 'C', PORT: '4100' });
  cpSync(laptop.cwd, runner.cwd, { recursive: true });
  return { laptop, runner };
}

test('a cassette verifies on another machine, and only that checkout is written to', async () => {
  const { laptop, runner } = await recorded();
  const { code, stdout } = await runCli(['verify', CASSETTE, ...SERVER], runner);
  expect(stdout).toContain(
    'Followed 4 machine values, in 5 places of the answers: the project folder, home, the temp folder, PORT.',
  );
  expect(stdout).toContain('Started the server in the recorded zone, America/Los_Angeles.');
  expect(code).toBe(0);
  expect([laptop, runner].map(({ cwd }) => existsSync(join(cwd, 'out.txt')))).toEqual([false, true]);
  expect(await runCli(['verify', CASSETTE, '--no-machine-values', ...SERVER], runner)).toMatchObject({ code: 1 });
});

test('record can leave the facts out', async () => {
  const { laptop } = await recorded('--no-machine-values');
  expect(entriesOf(join(laptop.cwd, CASSETTE))[0]).not.toHaveProperty('machine');
});

test('diff follows the folder in a listing and in the calls of --usage', async () => {
  const { laptop, runner } = await recorded();
  const surface = (name, pattern) => {
    const tools = [
      { name: 'write', inputSchema: { type: 'object', properties: { path: { type: 'string', pattern } } } },
    ];
    writeFileSync(join(runner.cwd, name), JSON.stringify({ tools }));
    return name;
  };
  const words = ['diff', surface('old.json'), surface('new.json', `^${runner.cwd}/`), '--usage', CASSETTE];
  expect((await runCli(words, runner)).stdout).toContain('of which none would break');
  expect((await runCli([...words, '--no-machine-values'], runner)).stdout).toContain('of which 1 would break');

  const file = join(runner.cwd, CASSETTE);
  const described = (folder) => `"name":"where","description":"In ${folder}",`;
  const text = readFileSync(file, 'utf8');
  writeFileSync(file, text.replace('"name":"where",', described(laptop.cwd)));
  const here = text.replace('"name":"where",', described(runner.cwd)).replace('"machine"', '"unknown"');
  writeFileSync(join(runner.cwd, 'here.mcp.jsonl'), here);
  expect((await runCli(['diff', CASSETTE, 'here.mcp.jsonl'], runner)).stdout).toContain('No change');
});

test('a line that is not UTF-8 is recorded with a warning', async () => {
  const program = 'process.stdout.write(Buffer.from(`{"jsonrpc":"2.0","method":"für"}\\n`, "latin1"))';
  const { stderr } = await runCli(['record', '-o', 'a.mcp.jsonl', '--', process.execPath, '-e', program]);
  expect(stderr).toContain('the server wrote bytes that are not UTF-8');
});
