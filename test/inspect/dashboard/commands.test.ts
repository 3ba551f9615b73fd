import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readStats } from '../../../src/inspect/stats/read-stats.ts';
import { runCli, startCli, tempFolder } from '../../support/cli.ts';
import { isRunning } from '../../support/processes.ts';
import { apiAt, dashboard, printedUrl, recordedClient } from './support.ts';

const posix = test.skipIf(process.platform === 'win32');
const takenPort = async () => new URL((await dashboard({ paths: [] })).url).port;

describe('mcprec ui', () => {
  posix('takes its token from MCPREC_TOKEN, opens a browser, and closes its cassette on Ctrl+C', async () => {
    const cwd = tempFolder();
    writeFileSync(join(cwd, 'browser'), '#!/bin/sh\necho "$1" > opened\n', { mode: 0o755 });
    const env = { MCPREC_TOKEN: 'a b&c', BROWSER: join(cwd, 'browser') };
    const { child, output, done } = startCli(['ui', '--listen', '0', '--open'], { cwd, env });
    const { url, post } = apiAt(await printedUrl(() => output.stderr));
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\?token=a%20b%26c$/);
    await expect
      .poll(() => existsSync(join(cwd, 'opened')) && readFileSync(join(cwd, 'opened'), 'utf8'))
      .toBe(`${url}\n`);
    await post('ingest', { server: 'billing', tool: 'charge', latencyMs: 1 });
    child.kill('SIGINT');
    expect(await done).toMatchObject({ code: 0, stdout: '' });
    expect(readFileSync(join(cwd, 'cassettes', 'ingest.mcp.jsonl'), 'utf8')).toContain('"type":"close"');
  });

  posix('stops a server that never answers its handshake', async () => {
    const cwd = tempFolder();
    const mute = "fs.writeFileSync('pid', String(process.pid)); process.stdin.resume()";
    const { child, output, done } = startCli(['ui', '--listen', '0', '--', process.execPath, '-e', mute], { cwd });
    const asking = apiAt(await printedUrl(() => output.stderr))
      .ask('target/tools')
      .catch(() => {});
    const pid = () => existsSync(join(cwd, 'pid')) && readFileSync(join(cwd, 'pid'), 'utf8');
    await expect.poll(pid).toBeTruthy();
    child.kill('SIGTERM');
    await Promise.all([done, asking]);
    expect(isRunning(pid())).toBe(false);
  });

  test('listens on loopback only, and names a port that is taken', async () => {
    const port = await takenPort();
    const runs = await Promise.all(['0.0.0.0:4100', port].map((address) => runCli(['ui', '--listen', address])));
    expect(runs.map(({ code }) => code)).toEqual([2, 2]);
    expect(runs.map(({ stderr }) => stderr.replace(port, 'PORT')).join('')).toMatchInlineSnapshot(`
      "mcprec: --listen must be a port such as 7357, not "0.0.0.0:4100"

        The dashboard listens on loopback only. From another machine, forward its port with ssh -L.
      mcprec: cannot listen on 127.0.0.1:PORT: the port is in use

        Stop what is using it, or choose another. Port 0 picks a free one.
      "
    `);
  });
});

describe('record --ui', () => {
  async function recording(port) {
    const file = join(tempFolder(), 'a.mcp.jsonl');
    const recorded = await recordedClient(['-o', file, '--ui-listen', port]);
    const goesOn = async () => {
      expect((await recorded.call('greet', { name: 'Ada' })).content[0].text).toBe('Hello Ada');
      await recorded.client.close();
      expect((await readStats([file])).total.calls).toBe(1);
    };
    return { ...recorded, goesOn };
  }

  test('shows the recording, sends over a connection of its own, and ends with the recorder', async () => {
    const { stderr, goesOn } = await recording('0');
    const { get, post, origin } = apiAt(await printedUrl(stderr));
    await expect.poll(async () => (await get('overview')).calls).toBe(2);
    expect((await post('target/send', { method: 'tools/call', params: { name: 'crash' } })).status).toBe(502);
    await goesOn();
    await expect
      .poll(() =>
        fetch(origin).then(
          () => 'up',
          () => 'gone',
        ),
      )
      .toBe('gone');
  });

  test('records on when the port is taken', async () => {
    const { stderr, goesOn } = await recording(await takenPort());
    await expect.poll(stderr).toMatch(/the port is in use.*The recording goes on without a dashboard/s);
    await goesOn();
  });

  posix('records on when the dashboard dies', async () => {
    const { stderr, goesOn, pid } = await recording('0');
    await printedUrl(stderr);
    const processes = execFileSync('ps', ['-Aww', '-o', 'pid=,ppid=,args='], { encoding: 'utf8' });
    const [, own] = new RegExp(`^ *(\\d+) +${pid} .*dashboard-process`, 'm').exec(processes);
    process.kill(Number(own), 'SIGKILL');
    await expect
      .poll(stderr)
      .toContain('mcprec: the dashboard stopped: it was ended by SIGKILL\n\n  The recording goes on without it.\n');
    await goesOn();
  });
});
