import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { expect, test, vi } from 'vitest';
import { readCassette } from '../../../src/cassette/read.ts';
import { request } from '../../support/cassette.ts';
import { CLI, fromRoot, runCli, startCli, tempFolder } from '../../support/cli.ts';
import { dashes, library, notes } from '../../support/servers.ts';
import { linesOf, workplace } from './recordings.ts';

const SIGN = ['--sign', 'keys/signing.key'];
const ENCRYPT = ['--encrypt-to', 'keys/encryption.pub'];
const IDENTITY = ['--identity', 'keys/encryption.key'];
const AUDIT = ['audit', 'a.mcp.jsonl', '--key', 'keys/signing.pub'];
const RECORD = ['record', '-q', '-o', 'a.mcp.jsonl'];
const SCRIPT = ['--script', fromRoot('examples/notes.script.yaml')];
const ECHO = ['--', process.execPath, '-e', 'process.stdin.pipe(process.stdout)'];
const PING = `${JSON.stringify(request(1, 'ping'))}\n`;
const plain = (text) => text.replace(/\b[\da-f]{16}\b/g, 'ID').replaceAll('\\', '/');

test('keygen says what each file is for', async () => {
  const { code, stdout, stderr } = await runCli(['keygen', '-o', 'keys'], { cwd: tempFolder() });
  expect(code).toBe(0);
  expect(plain(stdout + stderr)).toMatchInlineSnapshot(`
    "keys/signing.key     ID  private, for record --sign
    keys/signing.pub     ID  public, for audit --key
    keys/encryption.key  ID  private, for --identity
    keys/encryption.pub  ID  public, for record --encrypt-to
    mcprec: keep the two .key files out of version control; without encryption.key, nothing encrypted to it can be read
    "
  `);
});

test('audit passes a signed recording, and names an edited line', async () => {
  const { folder: cwd, file } = workplace();
  await runCli([...RECORD, ...SIGN, ...ECHO], { cwd, input: PING });
  const passed = await runCli(AUDIT, { cwd });
  const line = linesOf(file).findIndex((text) => text.includes('ping')) + 1;
  writeFileSync(file, readFileSync(file, 'utf8').replace('ping', 'pong'));
  const failed = await runCli(AUDIT, { cwd });
  expect([passed.code, failed.code]).toEqual([0, 1]);
  expect(plain(passed.stdout + failed.stdout.replace(new RegExp(`\\b${line}\\b`, 'g'), 'N'))).toMatchInlineSnapshot(`
    "a.mcp.jsonl: 4 entries in 1 recording, signed by key ID
    1 cassette intact
    FAIL signatures  a.mcp.jsonl
      error: line N was changed  (changed, a.mcp.jsonl:N)

    1 cassette failed the audit
    "
  `);
});

test('audit cannot run without a key or on something else', async () => {
  const { folder: cwd, file } = workplace();
  writeFileSync(file, 'hello\n');
  const runs = [await runCli(AUDIT.slice(0, 2), { cwd }), await runCli(AUDIT, { cwd })];
  expect(runs.map(({ code }) => code)).toEqual([2, 2]);
  expect(runs.map(({ stderr }) => stderr).join('')).toMatchInlineSnapshot(`
    "mcprec: audit needs the signer's public key

      mcprec audit cassettes/notes.mcp.jsonl --key keys/signing.pub
    mcprec: a.mcp.jsonl:1: not a cassette: its first line must be {"format":"mcprec-cassette","version":1}
    "
  `);
});

test('every reader takes --identity, and none rewrites the cassette', async () => {
  const { folder: cwd, file } = workplace();
  await runCli([...RECORD, ...SIGN, ...ENCRYPT, ...SCRIPT, ...dashes(notes)], { cwd });
  const before = readFileSync(file, 'utf8');
  expect(before).not.toContain('search_notes');
  expect((await runCli(AUDIT, { cwd })).code).toBe(0);
  for (const command of ['show', 'stats', 'export']) {
    expect((await runCli([command, 'a.mcp.jsonl', ...IDENTITY], { cwd })).stdout).toContain('search_notes');
  }
  expect(await runCli(['show', 'a.mcp.jsonl'], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('the cassette is encrypted'),
  });
  for (const [command, ...flags] of [
    ['verify', '--update'],
    ['replay', '--on-miss', 'record'],
  ]) {
    const { code, stderr } = await runCli([command, 'a.mcp.jsonl', ...IDENTITY, ...flags, ...dashes(notes)], { cwd });
    expect([code, stderr]).toEqual([
      2,
      expect.stringContaining(`is signed and encrypted, and ${flags.join(' ')} would write to it in the clear`),
    ]);
  }
  const added = await runCli([...RECORD, ...ECHO], { cwd, input: PING });
  expect(added).toMatchObject({ code: 0, stdout: PING });
  expect(added.stderr).toMatchInlineSnapshot(`
    "mcprec: a.mcp.jsonl is encrypted, so nothing is added to it without --encrypt-to

      Traffic goes on, but no more of it is recorded there.
    "
  `);
  expect(readFileSync(file, 'utf8')).toBe(before);
});

test('with a key that cannot be used, traffic goes on and nothing is written', async () => {
  const { folder: cwd, file } = workplace();
  const wrong = ['--encrypt-to', 'keys/signing.pub'];
  const live = await runCli([...RECORD, ...wrong, ...ECHO], { cwd, input: PING });
  expect(live).toMatchObject({ code: 0, stdout: PING });
  expect(plain(live.stderr)).toMatchInlineSnapshot(`
    "mcprec: keys/signing.pub: this is a public signing key, and a public encryption key is needed

      Use the encryption.pub that this writes: mcprec keygen -o FOLDER

      Traffic goes on, but no more of it is recorded there.
    "
  `);
  expect((await runCli([...RECORD, ...wrong, ...SCRIPT, ...dashes(notes)], { cwd })).code).toBe(2);
  expect(existsSync(file)).toBe(false);
  writeFileSync(file, 'old');
  await runCli([...RECORD, '--overwrite', '--sign', 'missing', ...ECHO], { cwd, input: PING });
  expect(readFileSync(file, 'utf8')).toBe('old');
});

test("a killed recorder's file opens, and lacks only its signed end", async () => {
  const { folder: cwd, file, key, faults } = workplace();
  const { child, done } = startCli([...RECORD, ...SIGN, ...ENCRYPT, ...ECHO], { cwd });
  const messages = async () => (await readCassette(file, { identity: key('encryption.key') })).sessions[0].messages;
  child.stdin.write(PING);
  await vi.waitFor(async () => expect(await messages()).toHaveLength(2), { timeout: 60_000 });
  child.kill('SIGKILL');
  await done;
  expect(await messages()).toHaveLength(2);
  expect((await faults()).map(({ rule }) => rule)).toEqual(['unfinished']);
});

test.each([
  ['signed', SIGN],
  ['signed and encrypted', [...SIGN, ...ENCRYPT]],
])('--overwrite keeps the %s probe of a client that spawns twice', async (_, flags) => {
  const { folder: cwd, file, key, faults } = workplace();
  async function listTools(args) {
    const client = new Client({ name: 'test', version: '1' }, { versionNegotiation: { mode: 'auto' } });
    const env = { XDG_DATA_HOME: process.env.XDG_DATA_HOME };
    await client.connect(new StdioClientTransport({ command: process.execPath, args: [CLI, ...args], cwd, env }));
    const { tools } = await client.listTools();
    await client.close();
    return tools;
  }
  await runCli([...RECORD, ...flags, ...ECHO], { cwd, input: PING });
  const live = await listTools([...RECORD, '--overwrite', ...flags, ...dashes(library)]);
  const { sessions } = await readCassette(file, { identity: key('encryption.key') });
  expect(sessions.map(({ exchanges }) => exchanges.map(({ method }) => method))).toEqual([
    ['server/discover'],
    ['tools/list'],
  ]);
  expect(await faults()).toEqual([]);
  expect(await listTools(['replay', 'a.mcp.jsonl', ...IDENTITY])).toEqual(live);
});
