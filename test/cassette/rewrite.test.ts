import { fork } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build } from 'tsdown';
import { expect, onTestFinished, test, vi } from 'vitest';
import { FileLock } from '../../src/base/files/file-lock.ts';
import { HEADER_LINE } from '../../src/cassette/entry.ts';
import { fileSink } from '../../src/cassette/file-sink.ts';
import { markCassette, newcomersSince } from '../../src/cassette/newcomers.ts';
import { rewriteCassette } from '../../src/cassette/rewrite.ts';
import { openDestination } from '../../src/record/destination.ts';
import { entriesOf } from '../support/cassette.ts';
import { fromRoot, tempFolder } from '../support/cli.ts';

const line = (session, at = 0, text = 'old') => `${JSON.stringify({ type: 'stderr', session, at, text })}\n`;
const append = (sink, text) => sink.write([Buffer.from(text)]);
const renew = (bytes) => Buffer.from(String(bytes).replaceAll('old', 'new'));
const read = (file) => readFileSync(file, 'utf8');

function cassetteWith(text) {
  const file = join(tempFolder(), 'c.mcp.jsonl');
  writeFileSync(file, HEADER_LINE + text);
  return file;
}

test('what a recorder appends before, during and after a rewrite is all there, and nothing else is left', () => {
  const file = cassetteWith('');
  const sink = fileSink(file);
  append(sink, line('a', 1));
  rewriteCassette(file, (bytes) => {
    append(sink, line('a', 2));
    return renew(bytes);
  });
  append(sink, line('a', 3));
  sink.close();
  expect(read(file)).toBe(HEADER_LINE + line('a', 1, 'new') + line('a', 2) + line('a', 3));
  expect(readdirSync(dirname(file))).toEqual(['c.mcp.jsonl']);
});

test.each([
  [
    'is rewritten',
    line('a'),
    (file) => writeFileSync(file, HEADER_LINE + line('b') + line('c')),
    line('b') + line('c'),
  ],
  ['has its cut line finished', line('a').slice(0, 9), (file) => appendFileSync(file, line('a').slice(9)), line('a')],
])('a file that %s meanwhile is edited again', (_, before, interfere, after) => {
  const file = cassetteWith(before);
  const edit = vi.fn(renew).mockImplementationOnce((bytes) => {
    interfere(file);
    return renew(bytes);
  });
  rewriteCassette(file, edit);
  expect(read(file)).toBe(HEADER_LINE + after.replaceAll('old', 'new'));
});

test('a cassette that gains a line is not removed', () => {
  const file = cassetteWith('');
  const edit = vi.fn().mockImplementationOnce(() => {
    appendFileSync(file, line('a'));
    return 'remove';
  });
  expect(rewriteCassette(file, edit)).toBe(false);
  expect(rewriteCassette(file, () => 'remove')).toBe(true);
  expect([String(edit.mock.lastCall[0]), existsSync(file)]).toEqual([HEADER_LINE + line('a'), false]);
});

test('while another has its turn a recorder keeps its batches, under any name of the file, and then writes them', async () => {
  const file = cassetteWith('');
  const link = join(tempFolder(), 'link.mcp.jsonl');
  symlinkSync(file, link);
  const sink = fileSink(link);
  new FileLock(file).during(() => {
    append(sink, line('a', 1));
    append(sink, line('a', 2));
    expect(read(file)).toBe(HEADER_LINE);
  });
  await expect.poll(() => read(file), { timeout: 10_000 }).toBe(HEADER_LINE + line('a', 1) + line('a', 2));
  sink.close();
});

test('the lock of a process that was killed is taken over', () => {
  const file = cassetteWith('');
  writeFileSync(join(dirname(file), '.c.mcp.jsonl.lock'), '2147483646 0.5');
  const sink = fileSink(file);
  append(sink, line('a'));
  sink.close();
  expect([read(file), readdirSync(dirname(file))]).toEqual([HEADER_LINE + line('a'), ['c.mcp.jsonl']]);
});

test('two recorders and two rewriters at once, in processes of their own, lose and repeat no line', async () => {
  const outDir = tempFolder();
  const entry = fromRoot('test/fixtures/cassette-worker.js');
  await build({ config: false, entry, outDir, dts: false, fixedExtension: true, logLevel: 'silent' });
  const file = cassetteWith('');
  const jobs = [
    ['append', 'a', 1500],
    ['append', 'b', 1500],
    ['rewrite', 'c', 25],
    ['rewrite', 'd', 25],
  ];
  const workers = jobs.map(([job, ...rest]) => fork(join(outDir, 'cassette-worker.mjs'), [job, file, ...rest]));
  for (const worker of workers) onTestFinished(() => void worker.kill('SIGKILL'));
  await Promise.all(workers.map((worker) => once(worker, 'message')));
  for (const worker of workers) worker.send('go');
  const endings = await Promise.all(workers.map((worker) => once(worker, 'exit')));

  expect(endings.map(([code]) => code)).toEqual([0, 0, 0, 0]);
  const entries = entriesOf(file);
  for (const [, name, times] of jobs) {
    const own = entries.filter(({ session }) => session === name);
    expect(own.map(({ at }) => at)).toEqual([...Array(times).keys()]);
  }
}, 60_000);

test('starting anew keeps, whole, the sessions that others wrote to since the recording began', () => {
  const file = cassetteWith(line('finished') + line('live', 1));
  const { sink } = openDestination({ output: file, overwrite: true, target: {}, warn: expect.unreachable });
  appendFileSync(file, line('live', 2) + line('later'));
  const answer =
    '{"type":"message","session":"own","at":1,"from":"server","message":{"jsonrpc":"2.0","id":1,"result":{}}}\n';
  append(sink, answer);
  sink.close();
  expect(read(file)).toBe(HEADER_LINE + line('live', 1) + line('live', 2) + line('later') + answer);
});

test('in a file that was rewritten meanwhile, those sessions are told by their times', () => {
  const opening = (session, time) => `${JSON.stringify({ type: 'open', session, time: new Date(time) })}\n`;
  const mark = markCassette(cassetteWith(line('gone')));
  const live = opening('live', mark.time - 5000) + line('live', 5000);
  const current = HEADER_LINE + opening('old', mark.time - 5000) + line('old', 10) + live;
  expect(newcomersSince(mark, Buffer.from(current))).toEqual(live.trim().split('\n'));
});
