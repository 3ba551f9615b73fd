import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { proxy } from '../../src/record/proxy.ts';
import { acceptStdio, connectCommand } from '../../src/transport/stdio/stdio.ts';

const MIB = 2 ** 20;

test('a server that floods a stalled client is held back, and nothing is lost once the client reads', async () => {
  const flood = `for (let i = 0; i < 64; i++) console.log('x'.repeat(${MIB - 1}))`;
  const output = new PassThrough();
  const client = acceptStdio(new PassThrough(), output);
  const server = await connectCommand({ command: process.execPath, args: ['-e', flood] });
  onTestFinished(() => server.close());
  const done = proxy(client, server);
  await expect.poll(() => output.writableLength).toBeGreaterThanOrEqual(32 * MIB);
  // No event says that nothing more comes. A busy machine can only make this look more lenient, never fail it.
  await sleep(500);
  expect(output.writableLength).toBeLessThan(35 * MIB);
  let received = 0;
  output.on('data', (chunk) => {
    received += chunk.length;
  });
  await done;
  await expect.poll(() => received).toBe(64 * MIB);
});
