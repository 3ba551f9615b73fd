import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { shellLine } from '../../src/base/text/words.ts';
import { readCassette } from '../../src/cassette/read.ts';
import { entriesOf, lines, request, toolCall } from '../support/cassette.ts';
import { CLI, startCli, tempFolder } from '../support/cli.ts';
import { announcedPid, isRunning } from '../support/processes.ts';
import { dashes, fixture } from '../support/servers.ts';

const stubborn = fixture('puppet-server.js', '--stubborn');
const stubbornLine = shellLine([stubborn.command, ...stubborn.args]);
const behindShell = ['--', 'sh', '-c', `${stubbornLine}; true`];

async function start(server) {
  const file = join(tempFolder(), 'c.mcp.jsonl');
  const recorder = startCli(['record', '-o', file, ...server]);
  return { file, ...recorder, pid: await announcedPid(recorder.output) };
}

describe('a server that ignores EOF and SIGTERM, behind a shell, ends', () => {
  test('when the client closes stdin and is owed nothing', async () => {
    const { child, done, pid } = await start(behindShell);
    const cancel = { jsonrpc: '2.0', method: 'notifications/cancelled', params: { requestId: 2 } };
    child.stdin.end(lines(request(1, 'ping'), toolCall(2, 'hang'), cancel));
    await done;
    expect(isRunning(pid)).toBe(false);
  });

  test('when the client dies while it is owed a reply', async () => {
    const { child, done, pid } = await start(behindShell);
    child.stdin.end(lines(toolCall(1, 'hang')));
    child.stdout.destroy();
    await done;
    expect(isRunning(pid)).toBe(false);
  });

  test('when a client that uses plain pipes dies while it is owed a reply', async () => {
    const recorder = shellLine([process.execPath, CLI, 'record', ...behindShell]);
    const script = `printf %s ${shellLine([lines(toolCall(1, 'hang'))])} | ${recorder} | cat`;
    const client = spawn('sh', ['-c', script], { cwd: tempFolder() });
    const output = { stderr: '' };
    client.stderr.on('data', (text) => {
      output.stderr += text;
    });
    const pid = await announcedPid(output);
    client.kill('SIGKILL');
    await expect.poll(() => isRunning(pid)).toBe(false);
  });

  test('when the recorder is killed outright', async () => {
    const { child, pid } = await start(behindShell);
    child.kill('SIGKILL');
    await expect.poll(() => isRunning(pid)).toBe(false);
  });

  test.runIf(process.platform === 'linux')('even if it has left the process group', async () => {
    const { child, done, pid } = await start(['--', 'sh', '-c', `setsid ${stubbornLine}; true`]);
    child.kill('SIGTERM');
    await done;
    expect(isRunning(pid)).toBe(false);
  });
});

test('what an exited server left running is ended, and its code passes', async () => {
  const { child, done, pid } = await start(['--', 'sh', '-c', `${stubbornLine} & read line; exit 3`]);
  child.stdin.write('\n');
  expect(await done).toMatchObject({ code: 3 });
  expect(isRunning(pid)).toBe(false);
});

test('a client on plain pipes still gets its reply when the shell that started it has gone', async () => {
  const { command, args } = fixture('puppet-server.js');
  const recorder = shellLine([process.execPath, CLI, 'record', '--', command, ...args]);
  const call = shellLine([lines(toolCall(1, 'count', { delay: 3000 }))]);
  const client = shellLine(['sh', '-c', `printf %s ${call} | ${recorder} | cat`]);
  const terminal = spawn('sh', ['-c', `${client}; true`], { cwd: tempFolder() });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    terminal[name].on('data', (text) => {
      output[name] += text;
    });
  }
  await announcedPid(output);
  terminal.kill('SIGKILL');
  await once(terminal, 'close');
  expect(JSON.parse(output.stdout)).toMatchObject({ id: 1, result: {} });
});

test('signals reach the server, which decides what they mean', async () => {
  const { child, output, done } = await start(dashes(fixture('puppet-server.js', '--trap')));
  for (const signal of ['SIGHUP', 'SIGUSR2']) {
    child.kill(signal);
    await expect.poll(() => output.stderr).toContain(`got ${signal}`);
  }
  child.kill('SIGINT');
  expect(await done).toMatchObject({ code: 42 });
});

test.each(['SIGINT', 'SIGTERM'])('nothing is lost on %s', async (signal) => {
  const { child, done, file } = await start(dashes(fixture('puppet-server.js')));
  child.stdout.once('data', () => child.kill(signal));
  child.stdin.write(lines(request(1, 'ping')));
  expect(await done).toMatchObject({ signal });
  expect(entriesOf(file).slice(-2)).toMatchObject([{ message: { id: 1, result: {} } }, { type: 'close', signal }]);
});

test('traffic is on disk while the session runs, so SIGKILL leaves a cassette that opens', async () => {
  const { child, done, file } = await start(dashes(fixture('puppet-server.js')));
  child.stdin.write(lines(request(1, 'ping')));
  await expect.poll(() => existsSync(file) && readFileSync(file, 'utf8')).toContain('"result"');
  child.kill('SIGKILL');
  await done;
  const [session] = (await readCassette(file)).sessions;
  expect(session.exchanges[0].response.body.result).toEqual({});
  expect(session.close).toBeUndefined();
});
