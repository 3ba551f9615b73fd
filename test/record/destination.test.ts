import { appendFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readCassette } from '../../src/cassette/read.ts';
import { serverLabel } from '../../src/cassette/server-label.ts';
import { cassetteText, handshake, lines, modern, request, toolCall } from '../support/cassette.ts';
import { runCli, tempFolder } from '../support/cli.ts';
import { dashes, fixture } from '../support/servers.ts';

const puppet = dashes(fixture('puppet-server.js'));
const ping = lines(request(1, 'ping'));
const pong = '{"jsonrpc":"2.0","id":1,"result":{}}\n';
const probe = lines(request('probe', 'server/discover', modern()));
const hello = (name) => lines(request(0, 'initialize', { clientInfo: { name } }));

const record = (cwd, flags, input = ping, env = {}) => runCli(['record', ...flags, ...puppet], { cwd, input, env });
const methods = async (file, options) =>
  (await readCassette(file, options)).sessions.map(({ exchanges }) => exchanges.map(({ method }) => method).join());

describe('without -o', () => {
  test('each run has a file of its own, and the run after a probe has a copy of it', async () => {
    const cwd = tempFolder();
    for (const input of [ping, probe, hello('test')]) await record(cwd, [], input);
    const names = readdirSync(join(cwd, 'cassettes')).sort();
    expect(names[0]).toMatch(/^puppet-server-\d{8}-\d{9}-\w+\.mcp\.jsonl$/);
    expect(await Promise.all(names.map((name) => methods(join(cwd, 'cassettes', name))))).toEqual([
      ['ping'],
      ['server/discover'],
      ['server/discover', 'initialize'],
    ]);
  });

  test('the data folder stands in for one that is not writable', async () => {
    const [cwd, data] = [tempFolder(), tempFolder()];
    writeFileSync(join(cwd, 'cassettes'), '');
    const { stderr } = await record(cwd, [], ping, { XDG_DATA_HOME: data });
    expect(stderr).toContain(`cannot write in cassettes (a file is in the way), so using ${data}/mcprec/cassettes\n`);
    expect(readdirSync(join(data, 'mcprec/cassettes'))).toHaveLength(1);
  });

  test.each([
    [{ command: 'npx', args: ['-y', '@modelcontextprotocol/server-memory@1.2'] }, 'server-memory'],
    [{ command: '/usr/bin/node', args: ['/srv/my notes/dist/index.js'] }, 'my-notes'],
    [{ command: 'C:\\Python\\python.exe', args: ['-m', 'weather'] }, 'weather'],
    [{ url: 'https://user@notes.example:8443/mcp' }, 'notes.example-8443'],
    [{ name: '../up', command: 'node' }, 'up'],
    [{ command: 'node', args: ['.'] }, 'server'],
  ])('%j is named %s', (target, label) => expect(serverLabel(target)).toBe(label));
});

describe('with -o', () => {
  const flags = ['-o', 'c.mcp.jsonl'];

  test('a second run adds a session, and says so', async () => {
    const cwd = tempFolder();
    await record(cwd, flags);
    expect((await record(cwd, flags)).stderr).toContain(
      'mcprec: adding a session to c.mcp.jsonl; --overwrite starts it anew\n',
    );
    expect(await methods(join(cwd, 'c.mcp.jsonl'))).toEqual(['ping', 'ping']);
  });

  test.each([
    ['its own probe', [ping, probe, hello('test')], ['server/discover', 'initialize']],
    ["no other client's probe", [probe, hello('another')], ['initialize']],
    ['no older run', [probe, hello('test'), hello('test')], ['initialize']],
  ])('--overwrite keeps %s', async (_, inputs, expected) => {
    const cwd = tempFolder();
    for (const input of inputs) await record(cwd, [...flags, '--overwrite'], input);
    expect(await methods(join(cwd, 'c.mcp.jsonl'))).toEqual(expected);
  });

  test('--overwrite costs nothing if the server dies as it starts', async () => {
    const cwd = tempFolder();
    await record(cwd, flags);
    const before = readFileSync(join(cwd, 'c.mcp.jsonl'), 'utf8');
    const args = ['record', ...flags, '--overwrite', '--', process.execPath, '-e', 'process.exit(3)'];
    expect(await runCli(args, { cwd, input: ping })).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('the server said nothing, so c.mcp.jsonl is left as it was'),
    });
    expect(readFileSync(join(cwd, 'c.mcp.jsonl'), 'utf8')).toBe(before);
  });

  test('--overwrite keeps no probe from long ago', async () => {
    const cwd = tempFolder();
    const file = join(cwd, 'c.mcp.jsonl');
    await record(cwd, flags, probe);
    writeFileSync(file, readFileSync(file, 'utf8').replace(/"time":"\d+/, '"time":"2020'));
    await record(cwd, [...flags, '--overwrite'], hello('test'));
    expect(await methods(file)).toEqual(['initialize']);
  });

  test('recorders that share a file tear and lose nothing', async () => {
    const cwd = tempFolder();
    const input = lines(...Array.from({ length: 300 }, (_, id) => toolCall(id, 'big', { bytes: id * 300, delay: id })));
    await Promise.all([1, 2, 3].map(() => record(cwd, flags, input)));
    const { sessions } = await readCassette(join(cwd, 'c.mcp.jsonl'), { warn: expect.unreachable });
    expect(sessions.map(({ exchanges }) => exchanges.filter(({ response }) => response).length)).toEqual([
      300, 300, 300,
    ]);
  });

  const old = cassetteText(handshake());
  test.each([
    ['a torn last line', `${old}{"type":"message","session":"s1","at":9,"from":"cli`, 1],
    ['a torn line that an editor ended', `${old}{"type":"mess\n`, 1],
    ['no final line break', old.trim(), 0],
    ['CRLF and a BOM', `\ufeff${old.replaceAll('\n', '\r\n')}`, 0],
    ['UTF-16', Buffer.from(`\ufeff${old}`, 'utf16le'), 0],
  ])('a cassette with %s gains a session', async (_, content, warnings) => {
    const cwd = tempFolder();
    const heard = [];
    writeFileSync(join(cwd, 'c.mcp.jsonl'), content);
    await record(cwd, flags);
    expect(await methods(join(cwd, 'c.mcp.jsonl'), { warn: (text) => heard.push(text) })).toEqual([
      'initialize',
      'ping',
    ]);
    expect(heard).toHaveLength(warnings);
  });
});

describe('traffic goes on, and stderr names the file,', () => {
  test.each([
    ['when its folder is a file', ['-o', 'server.js/c.mcp.jsonl'], 'cannot write server.js/c.mcp.jsonl: '],
    ['when it is a folder', ['-o', '.'], 'cannot write .: it is a folder'],
    ['when it is not a cassette', ['-o', 'server.js'], 'server.js:1: not a cassette'],
    [
      'when --overwrite would destroy what is not a cassette',
      ['-o', 'server.js', '--overwrite'],
      'will not write over server.js, which is not a cassette',
    ],
    [
      'when --overwrite would write into the protocol',
      ['-o', '/dev/stdout', '--overwrite'],
      'cannot write /dev/stdout: ',
    ],
    ['when it is our own stdout', ['-o', '/dev/stdout'], 'cannot write /dev/stdout: '],
    ...(existsSync('/dev/full')
      ? [['when the disk is full', ['-o', '/dev/full'], 'cannot write /dev/full: the disk is full']]
      : []),
  ])('%s', async (_, flags, message) => {
    const cwd = tempFolder();
    appendFileSync(join(cwd, 'server.js'), 'precious\n');
    expect(await record(cwd, flags)).toMatchObject({ stdout: pong, code: 0, stderr: expect.stringContaining(message) });
    expect(readFileSync(join(cwd, 'server.js'), 'utf8')).toBe('precious\n');
  });
});
