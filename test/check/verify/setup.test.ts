import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { word } from '../../../src/base/advice.ts';
import { verify } from '../../../src/check/verify/verify.ts';
import { runSetup } from '../../../src/transport/setup.ts';
import { handshake, writeCassette } from '../../support/cassette.ts';
import { tempFolder } from '../../support/cli.ts';
import { calls, fakeServer } from './support.ts';

const session = [...handshake(), ...calls(['next', {}, { n: 1 }])];
const keep = (text) => text;

/** A server that counts its calls across sessions, and the setup that resets it. */
function counter() {
  let n = 5;
  const setup = vi.fn(async () => {
    await new Promise(setImmediate);
    n = 0;
  });
  return { live: fakeServer({ next: () => ({ n: ++n }) }), setup };
}

/** A setup that runs `code` with Node, in a folder of its own. */
function script(code) {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'setup.cjs'), code);
  return { command: `"${process.execPath}" setup.cjs`, cwd };
}

test('a function is awaited before each session', async () => {
  const { live, setup } = counter();
  expect((await verify(writeCassette(session, session), live, { setup })).ok).toBe(true);
  expect(setup).toHaveBeenCalledTimes(2);
});

test('it runs before each run of learning, so that state is not taken for noise', async () => {
  const [file, { live, setup }] = [writeCassette(session), counter()];
  const report = await verify(file, live, { setup, learn: true, runs: 3 });
  expect([report.ok, report.notes[0]]).toEqual([true, `Found no new noise in ${file}.`]);
  expect(setup).toHaveBeenCalledTimes(live.calls().length);
});

test('cassettes are played one at a time, with a warning', async () => {
  const [{ live, setup }, warnings] = [counter(), []];
  const files = [writeCassette(session), writeCassette(session)];
  const report = await verify(files, live, { setup, jobs: 2, warn: (message) => warnings.push(word(message)) });
  expect([report.ok, warnings]).toEqual([true, [expect.stringContaining('one at a time despite { jobs: 2 }')]]);
});

test("a server's own setup runs in its folder with its variables, unless another is given", async () => {
  const setup = script("require('fs').appendFileSync('ran', process.env.SHOP)");
  const target = { command: 'server', env: { SHOP: 'plums' }, setup };
  await runSetup(target, {}, keep);
  await runSetup(target, { setup: 'exit 0' }, keep);
  expect(readFileSync(join(setup.cwd, 'ran'), 'utf8')).toBe('plums');
});

test('a failure stops the run before any call, with the end of its output, redacted', async () => {
  const body = Array(40).fill('MIIEvQIBADANBgkqhkiG9w0BAQEFAASCBKcwggSjAgEAAoIBAQC7VJTUt9Us8cKj').join('\n');
  const key = `-----BEGIN PRIVATE KEY-----\n${body}\n-----END PRIVATE KEY-----`;
  const setup = script(`console.log(${JSON.stringify(key)}); console.error('no database'); process.exit(3)`);
  const { live } = counter();
  const error = await verify(writeCassette(session), live, { setup }).catch((thrown) => thrown);
  expect([error.code, live.received]).toEqual(['setup-failed', []]);
  expect(error.message).toMatch(/^the setup failed: .* exited with code 3\n.*REDACTED.*\n {2}no database$/s);
  expect(error.message).not.toContain('MIIE');
});

test.each([
  [() => Promise.reject(new Error('locked')), 'locked'],
  [' ', 'its command is empty'],
  [{ command: 'exit 0', cwd: 'no-such-folder' }, 'its folder no-such-folder does not exist'],
])('a setup that cannot run says why (%#)', async (setup, reason) => {
  await expect(runSetup({ command: 'server' }, { setup }, keep)).rejects.toThrow(`the setup failed: ${reason}`);
});

test('a service that it leaves running is not waited for, and can go on writing', async () => {
  const service = `const fs = require('fs');
    setInterval(() => {
      if (!fs.existsSync('go')) return;
      fs.writeSync(1, 'x'.repeat(1e6));
      fs.writeFileSync('wrote', '');
      process.exit();
    }, 10)`;
  const setup =
    script(`const child = require('child_process').spawn(process.execPath, ['-e', ${JSON.stringify(service)}], { stdio: 'inherit', detached: true });
    require('fs').writeFileSync('pid', String(child.pid));
    child.unref();`);
  const inFolder = (name) => join(setup.cwd, name);
  await runSetup({ command: 'server' }, { setup }, keep);
  const pid = Number(readFileSync(inFolder('pid'), 'utf8'));
  let done = false;
  onTestFinished(() => void (done || process.kill(pid)));

  writeFileSync(inFolder('go'), '');
  await vi.waitFor(() => expect(existsSync(inFolder('wrote'))).toBe(true), { timeout: 60_000 });
  done = true;
});
