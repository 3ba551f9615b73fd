import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { readCassette } from '../../src/cassette/read.ts';
import { entriesOf, lines, parseLines, request, toolCall } from '../support/cassette.ts';
import { CLI, runCli, startCli, tempFolder } from '../support/cli.ts';
import { dashes, fixture } from '../support/servers.ts';

const puppet = (...flags) => dashes(fixture('puppet-server.js', ...flags));

async function record(input, server = puppet(), options = {}) {
  const file = join(tempFolder(), 'c.mcp.jsonl');
  return { file, ...(await runCli(['record', '-q', '-o', file, ...server], { input, ...options })) };
}

describe('the bytes', () => {
  test('pass unchanged both ways, whatever they are', () => {
    const file = join(tempFolder(), 'c.mcp.jsonl');
    const input = Buffer.concat([
      Buffer.from('\ufeff{ "jsonrpc": "2.0", "id": 1, "method": "ping" }\r\n\n'),
      Buffer.from([0xff, 0x00, 0xc3, 0x0a]),
      Buffer.from('{"jsonrpc":"2.0",\r"method":"last"}'),
    ]);
    const { stdout } = spawnSync(process.execPath, [CLI, 'record', '-o', file, '--', 'cat'], { input });
    expect(stdout).toEqual(input);
    const sent = entriesOf(file).filter(({ from }) => from === 'client');
    expect(sent.map(({ message, text }) => message?.method ?? text)).toEqual(['ping', '', '\ufffd\0\ufffd', 'last']);
    expect(readFileSync(file, 'utf8')).not.toContain('\r');
  });

  test('make one message when they come one at a time', async () => {
    const file = join(tempFolder(), 'c.mcp.jsonl');
    const { child, done } = startCli(['record', '-o', file, ...puppet()]);
    const call = toolCall(1, 'raw', { word: 'żółw 🐢' });
    for (const byte of Buffer.from(lines(call))) {
      child.stdin.write(Buffer.of(byte));
      await nextTurn();
    }
    child.stdin.end();
    expect(JSON.parse((await done).stdout).result.line).toBe(JSON.stringify(call));
    expect(entriesOf(file).find(({ from }) => from === 'client').message).toEqual(call);
  });

  test('keep their digits and key order in the cassette and in its replay', async () => {
    const call = (digits) =>
      `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"raw","arguments":{"n":${digits}}}}`;
    const { file, stdout } = await record(lines(call('9007199254740993')));
    expect(readFileSync(file, 'utf8')).toContain(`"message":${stdout.trim()}}\n`);
    expect(await runCli(['replay', file], { input: lines(call('9007199254740993')) })).toMatchObject({
      stdout,
      code: 0,
    });
    const near = await runCli(['replay', file], { input: lines(call('9007199254740992')) });
    expect(near.stderr).toContain('/arguments/n   recorded 9007199254740993, got 9007199254740992');
    expect(near.code).toBe(1);
  });

  test('of a large, late last reply all arrive after stdin has closed', async () => {
    const bytes = 24 << 20;
    const input = lines(request(1, 'ping'), toolCall(2, 'count'), toolCall(3, 'big', { bytes, delay: 4500 }));
    const { file, stdout, code } = await record(input);
    expect(parseLines(stdout)[2].result.content[0].text).toHaveLength(bytes);
    expect(code).toBe(0);
    expect((await runCli(['replay', file], { input })).stdout === stdout).toBe(true);
  });

  test('that are not JSON-RPC are stored as text, with one warning', async () => {
    const { file, stdout, stderr } = await record(lines(request(1, 'ping')), puppet('--noise'));
    expect(stdout).toBe('Starting up\n\n42\n{"level":"info"}\n{"jsonrpc":"2.0","id":1,"result":{}}\n');
    const texts = entriesOf(file).filter(({ type }) => type === 'text');
    expect(texts.map(({ text }) => text)).toEqual(['Starting up', '', '42', '{"level":"info"}']);
    expect(stderr.match(/^mcprec.*/gm)).toEqual([
      'mcprec: the server wrote a line that is not JSON-RPC; it is passed on and stored as text',
    ]);
    expect(await runCli(['replay', file], { input: lines(request(1, 'ping')) })).toMatchObject({ code: 0, stderr: '' });
  });

  test('past the nesting limit are forwarded, and noted as skipped', async () => {
    const input = lines(toolCall(1, 'deep', { levels: 100_000 }));
    const { file, stdout, stderr } = await record(input);
    expect(stdout.length).toBeGreaterThan(200_000);
    expect(stderr).toContain(
      'a message from the server is nested more than 500 levels deep; it is passed on but not stored',
    );
    expect((await runCli(['replay', file], { input })).stderr).toContain(
      'its answer was nested more than 500 levels deep',
    );
  });

  test('of a batch stay a batch', async () => {
    const input = lines([toolCall(1, 'count'), { jsonrpc: '2.0', method: 'notifications/x' }, toolCall(2, 'count')]);
    const { file, stdout } = await record(input);
    const [{ exchanges }] = (await readCassette(file)).sessions;
    expect(exchanges.map(({ response }) => response.body.result.content[0].text)).toEqual(['1', '2']);
    expect((await runCli(['replay', file], { input })).stdout).toBe(stdout);
  });
});

describe('launching', () => {
  test('gives the server its arguments and environment exactly', async () => {
    const folder = join(tempFolder(), 'with space');
    mkdirSync(folder);
    const { command, args } = fixture('puppet-server.js');
    writeFileSync(join(folder, 'run me'), `#!/bin/sh\nexec "${command}" "${args[0]}" "$@"\n`, { mode: 0o755 });
    const flags = ['a&b', '', '007', '$HOME', '--help', '--', '-o', "it's"];
    const input = lines(toolCall(1, 'context', { variable: 'GREETING' }));
    const { stdout } = await record(input, ['--', join(folder, 'run me'), ...flags], { env: { GREETING: 'a b=c' } });
    expect(JSON.parse(stdout).result).toEqual({ flags, value: 'a b=c' });
  });

  test('names a missing program, and leaves no cassette', async () => {
    const { file, stderr, code } = await record('', ['--', 'no-such-server']);
    expect(stderr).toMatchInlineSnapshot(`
      "mcprec: cannot start no-such-server: no such program

        Check the name, or give the full path: desktop apps start servers with a short PATH.
      "
    `);
    expect(code).toBe(2);
    expect(() => readFileSync(file)).toThrow('ENOENT');
  });

  test('keeps the last words and the code of a server that exits at once', async () => {
    const { file, ...seen } = await record('', ['--', 'sh', '-c', 'echo out; echo bad key >&2; exit 7']);
    expect(seen).toMatchObject({ code: 7, stdout: 'out\n', stderr: expect.stringContaining('bad key\n') });
    expect(entriesOf(file)).toContainEqual(expect.objectContaining({ type: 'stderr', text: 'bad key' }));
    expect(entriesOf(file).at(-1)).toMatchObject({ type: 'close', code: 7 });
  });

  test('ends by the signal that ended the server', async () => {
    const { file, signal } = await record('', ['--', 'sh', '-c', 'kill -s KILL $$']);
    expect(signal).toBe('SIGKILL');
    expect(entriesOf(file).at(-1)).toMatchObject({ type: 'close', signal: 'SIGKILL' });
  });
});

describe('the log', () => {
  const input = lines(
    toolCall(1, 'count', { apiKey: 'hunter2-hunter2', text: '\u009b2J' }),
    request('p', 'server/discover'),
  );

  test('shows each message, redacted and printable, with --verbose', async () => {
    const { stderr } = await runCli(['record', '--verbose', ...puppet()], { input });
    expect(stderr).toMatch(/s → tools\/call count {2}#1 {2}~\d+ tokens\n/);
    expect(stderr).toMatch(/s ← tools\/call count {2}#1 {2}[\d.]+ m?s {2}~\d+ tokens\n/);
    expect(stderr).toMatch(/s ← server\/discover {2}#"p" .* ERROR No\n/);
    expect(stderr).toContain('"text":"\\u009b2J"');
    expect(stderr).not.toContain('hunter2');
  });

  test('is off without a terminal', async () => {
    const { stderr } = await runCli(['record', '-o', 'c.mcp.jsonl', ...puppet()], { input });
    const [before] = stderr.replace(/pid \d+\n/, '').split('mcprec: the client sent a secret that was redacted');
    expect(before).toBe('mcprec: recording to c.mcp.jsonl\n');
  });

  test.runIf(process.platform === 'linux')('is on at a terminal, where a user is told to connect a client', () => {
    const line = `'${process.execPath}' '${CLI}' record -- head -n 1`;
    const options = { input: lines(request(1, 'ping')), cwd: tempFolder(), encoding: 'utf8' };
    const { stdout } = spawnSync('script', ['-qec', line, '/dev/null'], {
      ...options,
      env: { ...process.env, NO_COLOR: '1' },
    });
    expect(stdout).toContain('waiting for an MCP client on stdin');
    expect(stdout).toContain('"args":["record","--","head","-n","1"]');
    expect(stdout).toContain('→ ping');
  });
});
