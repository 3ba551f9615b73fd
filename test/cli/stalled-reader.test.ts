import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { loadReplay } from '../../src/replay/replay.ts';
import { acceptStdio } from '../../src/transport/stdio/stdio.ts';
import {
  client,
  entriesOf,
  handshake,
  lines,
  request,
  result,
  server,
  toolCall,
  writeCassette,
} from '../support/cassette.ts';
import { CLI, startCli, tempFolder } from '../support/cli.ts';
import { dashes, fixture } from '../support/servers.ts';

const MIB = 2 ** 20;
const read = request(1, 'resources/read', { uri: 'big' });
const bigRead = (bytes) => writeCassette([client(read), server(result(1, { text: 'x'.repeat(bytes) }))]);

/** Starts the command with nobody reading what it writes. */
function startUnread(args) {
  const child = spawn(process.execPath, [CLI, ...args], { cwd: tempFolder() });
  onTestFinished(() => void child.kill('SIGKILL'));
  for (const pipe of [child.stdout, child.stderr]) pipe.on('readable', () => {});
  return { child, exit: once(child, 'exit') };
}

test('SIGTERM ends a recorder whose client has stopped reading, with a whole cassette', async () => {
  const file = join(tempFolder(), 'c.mcp.jsonl');
  const { child, exit } = startUnread(['record', '-o', file, ...dashes(fixture('puppet-server.js'))]);
  child.stdin.write(lines(toolCall(1, 'big', { bytes: 8 * MIB })));
  await once(child.stdout, 'readable');
  child.kill('SIGTERM');
  expect(await exit).toEqual([null, 'SIGTERM']);
  expect(entriesOf(file).at(-1)).toMatchObject({ type: 'close', signal: 'SIGTERM' });
});

test('a stderr that nobody reads does not keep a recorder from ending with its server', async () => {
  const file = join(tempFolder(), 'c.mcp.jsonl');
  const flood = `process.stderr.write('x'.repeat(${8 * MIB})); setTimeout(process.exit, 500, 3)`;
  const { exit } = startUnread(['record', '-o', file, '--', process.execPath, '-e', flood]);
  expect(await exit).toEqual([3, null]);
  expect(entriesOf(file).at(-1)).toMatchObject({ type: 'close', code: 3 });
});

test('SIGTERM ends a replay whose client has stopped reading', async () => {
  const { child, exit } = startUnread(['replay', bigRead(8 * MIB)]);
  child.stdin.write(lines(read));
  await once(child.stdout, 'readable');
  child.kill('SIGTERM');
  expect(await exit).toEqual([0, null]);
});

test('a stderr that nobody reads does not keep replay from giving its verdict', async () => {
  const { child, exit } = startUnread(['replay', bigRead(1)]);
  child.stdout.removeAllListeners('readable').resume();
  child.stdin.end(lines(request(1, 'resources/read', { uri: 'x'.repeat(200) })).repeat(2000));
  expect(await exit).toEqual([1, null]);
});

test('SIGTERM ends a replay whose live server never finishes the handshake', async () => {
  const silent = ['--', process.execPath, '-e', 'process.stdin.resume()'];
  const { child, output, done } = startCli(['replay', writeCassette(handshake()), '--on-miss', 'record', ...silent]);
  child.stdin.write(lines(handshake()[0].message, read));
  await expect.poll(() => output.stderr).toContain('asking the live server');
  child.kill('SIGTERM');
  expect(await done).toMatchObject({ code: 0 });
});

test('replay keeps only so much for a client that is behind, and still answers everything', async () => {
  const [input, output] = [new PassThrough(), new PassThrough()];
  const served = (await loadReplay(bigRead(MIB))).serve(acceptStdio(input, output));
  input.end(lines(read).repeat(100));
  await once(input, 'end');
  await nextTurn();
  expect(output.writableLength).toBeLessThan(34 * MIB);
  let replies = 0;
  output.on('data', (chunk) => {
    for (let at = chunk.indexOf('\n'); at >= 0; at = chunk.indexOf('\n', at + 1)) replies++;
  });
  await served;
  expect(replies).toBe(100);
});
