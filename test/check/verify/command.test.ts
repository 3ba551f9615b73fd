import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { verify } from '../../../src/check/verify/verify.ts';
import { cassetteText, client, handshake, notification, request, result, server } from '../../support/cassette.ts';
import { fromRoot, runCli, tempFolder } from '../../support/cli.ts';
import { dashes, filesystem, library, notes } from '../../support/servers.ts';
import { calls, cassetteOf, fakeServer } from './support.ts';

const inline = (source) => ['--', process.execPath, '-e', source];

function folderWith(name) {
  const cwd = tempFolder();
  copyFileSync(fromRoot(`cassettes/${name}.mcp.jsonl`), join(cwd, `${name}.mcp.jsonl`));
  return cwd;
}

test('passes on the filesystem server, fails once a file is edited, and passes again after --update', async () => {
  const cwd = tempFolder();
  const file = join(cwd, 'jam.txt');
  writeFileSync(file, 'Equal weights.\n');
  writeFileSync(
    join(cwd, 'script.json'),
    JSON.stringify({ steps: [{ call: 'read_text_file', arguments: { path: file } }] }),
  );
  const run = (...words) => runCli([...words, ...dashes(filesystem(cwd))], { cwd });
  await run('record', '--script', 'script.json', '-o', 'files.mcp.jsonl');
  expect(await run('verify', 'files.mcp.jsonl')).toMatchObject({ code: 0, stderr: '' });
  writeFileSync(file, 'Unequal weights.\n');
  expect(await run('verify', 'files.mcp.jsonl')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('- Equal weights.\n    + Unequal weights.'),
  });
  expect((await run('verify', 'files.mcp.jsonl', '--update')).code).toBe(0);
  expect((await run('verify', 'files.mcp.jsonl')).code).toBe(0);
}, 120_000);

test('passes on a 2026-07-28 server', async () => {
  expect(await runCli(['verify', '.', ...dashes(library)], { cwd: folderWith('library') })).toMatchObject({
    code: 0,
    stderr: '',
  });
});

test('writes each --report in the format of its name, and takes rules from the config', async () => {
  const cwd = folderWith('notes');
  const broken = [...dashes(notes), '--regression'];
  const { code, stdout } = await runCli(
    ['verify', '*.jsonl', '--format', 'json', '--report', 'out/r.xml', '--report', 'r.md', ...broken],
    { cwd },
  );
  expect([code, JSON.parse(stdout).ok]).toEqual([1, false]);
  expect(readFileSync(join(cwd, 'out/r.xml'), 'utf8')).toContain('<failure message="the result changed"');
  expect(readFileSync(join(cwd, 'r.md'), 'utf8')).toContain('#### Failed: `tools/call search_notes`');
  writeFileSync(
    join(cwd, 'mcprec.config.json'),
    JSON.stringify({ verify: { ignore: [{ name: 'search_notes', path: '/**/titles' }] } }),
  );
  expect((await runCli(['verify', '.', ...broken], { cwd })).code).toBe(0);
});

test("reports a crash with the server's stderr, redacted", async () => {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'a.mcp.jsonl'), cassetteText(calls(['a', {}, {}], ['b', {}, {}], ['c', {}, {}])));
  const crashes = `require('readline').createInterface({ input: process.stdin }).on('line', (line) => {
    const { id, params } = JSON.parse(line);
    if (params?.name !== 'b') return console.log(JSON.stringify({ jsonrpc: '2.0', id, result: {} }));
    console.error('bad key ' + process.env.API_KEY);
    process.exit(3);
  })`;
  const { code, stdout } = await runCli(['verify', '.', ...inline(crashes)], {
    cwd,
    env: { API_KEY: 'abcd1234efgh5678' },
  });
  expect(code).toBe(1);
  expect(stdout).toMatchInlineSnapshot(`
    "FAIL tools/call b  a.mcp.jsonl:6
      error: the server exited with code 3 before it answered tools/call b  (server-ended)
        The server's stderr:
          bad key [REDACTED:env:API_KEY]

    SKIP 1 more call  a.mcp.jsonl:7
      warning: the session was over before its turn  (not-reached)

    Nothing was ignored.
    1 failed, 1 skipped, 1 passed in 1 cassette
    "
  `);
});

test('fails a server that exits without a notification that it owes', async () => {
  const cwd = tempFolder();
  const entries = [client(request(0, 'ask')), server(result(0, {})), server(notification('done'))];
  writeFileSync(join(cwd, 'a.mcp.jsonl'), cassetteText(entries));
  const leaves = `process.stdin.once('data', () => process.stdout.write('{"jsonrpc":"2.0","id":0,"result":{}}\\n', () => process.exit()))`;
  expect(await runCli(['verify', '.', ...inline(leaves)], { cwd })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('the server did not send done'),
  });
});

test('could not run if the server exits before it answers anything', async () => {
  const { code, stderr } = await runCli(['verify', '.', ...inline('console.error("no config"); process.exit(1)')], {
    cwd: folderWith('notes'),
  });
  expect(code).toBe(2);
  expect(stderr).toMatchInlineSnapshot(`
    "mcprec: the server exited with code 1 before it answered initialize

      The server's stderr:
        no config
    "
  `);
});

test.each([
  [{ only: ['serch'] }, "{ only: ['serch'] } matches no recorded call\n\n  Did you mean search?"],
  [{ skip: ['*'] }, 'nothing to check: test has no answered call that `skip` leaves'],
  [{ shard: { index: 2, total: 2 } }, 'shard 2/2 is empty, with 1 cassette in all'],
  [{ shard: { index: 0, total: 2 } }, 'there is no shard 0 of 2: they count from 1'],
  [{ learn: true, runs: 1 }, 'learning needs at least 2 runs to compare'],
  [
    { learn: true, update: true },
    '`learn` and `update` cannot go together\n\n  Learn the noise first, then accept what is left.',
  ],
  [
    { ignore: ['ms'] },
    'a path to ignore starts with /, and "ms" does not\n\n  Copy it from the report, or use /**/NAME for that key at any depth.',
  ],
])('refuses %j', async (options, message) => {
  const file = cassetteOf(['search', {}, {}]);
  expect((await verify(file, fakeServer({}), options).catch((error) => error.message)).replace(file, 'test')).toBe(
    message,
  );
});

test('finds it an error that there is no cassette, or only a handshake', async () => {
  await expect(verify(tempFolder(), fakeServer({}))).rejects.toThrow('found no cassette');
  await expect(verify(cassetteOf(), fakeServer({}))).rejects.toThrow('nothing to check');
});

test('shares cassettes out among shards, and plays several at once with jobs', async () => {
  const folder = join(tempFolder(), 'all');
  mkdirSync(folder);
  for (const name of 'abcde')
    writeFileSync(join(folder, `${name}.mcp.jsonl`), cassetteText([...handshake(), ...calls(['tool', { name }, {}])]));
  const live = fakeServer({ tool: {} });
  for (const index of [1, 2]) await verify(folder, live, { shard: { index, total: 2 } });
  expect(live.calls().map((call) => call.arguments.name)).toEqual([...'acebd']);

  const waiting = [];
  const meet = () => new Promise((resolve) => waiting.push(resolve) === 5 && waiting.map((release) => release({})));
  expect((await verify(folder, fakeServer({ tool: meet }), { jobs: 5 })).summary).toBe('10 passed in 5 cassettes');
});
