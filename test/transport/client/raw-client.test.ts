import { generateKeyPairSync } from 'node:crypto';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createRedactor } from '../../../src/redact/redactor.ts';
import { RawClient } from '../../../src/transport/client/raw-client.ts';
import { connect } from '../../../src/transport/connect.ts';

test("a crash is reported with the server's stderr, but not with a private key in it", async () => {
  const key = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ type: 'pkcs8', format: 'pem' });
  const script = `console.error(process.argv[1].slice(1) + 'bad key'); process.exit(3)`;
  const connection = await connect({ command: process.execPath, args: ['-e', script, ` ${key}`] });
  const error = await new RawClient(connection, { redactor: createRedactor() }).request('ping').catch((cause) => cause);
  expect(error.problem).toBe('the server exited with code 3 before it answered ping');
  expect(error.stderr.at(-1)).toBe('bad key');
  expect(key.split('\n').filter((line) => line.length === 64 && error.message.includes(line))).toEqual([]);
});

test('each request gets its own time, whichever was sent first', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const silent = { listen() {}, send() {}, ended: new Promise(() => {}) };
  const client = new RawClient(silent);
  const failed = [];
  const ask = (name, ms) => client.request(name, undefined, ms).catch(({ problem }) => failed.push(problem));
  ask('slow', 300);
  ask('never', Infinity);
  ask('quick', 100);
  await vi.advanceTimersByTimeAsync(99);
  expect(failed).toEqual([]);
  ask('late', 100);
  await vi.advanceTimersByTimeAsync(1);
  expect(failed).toEqual(['no answer to quick in 100 ms']);
  await vi.advanceTimersByTimeAsync(199);
  expect(failed.slice(1)).toEqual(['no answer to late in 100 ms']);
  await vi.advanceTimersByTimeAsync(1);
  expect(failed.slice(2)).toEqual(['no answer to slow in 300 ms']);
  expect(vi.getTimerCount()).toBe(0);
});
