import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bench } from '../../../src/check/bench/bench.ts';
import { tempFolder } from '../../support/cli.ts';
import { cassetteOf, simulated, stopClock } from './simulated.ts';

async function saved() {
  const [spend, file] = [stopClock(), join(tempFolder(), 'new', 'baseline.json')];
  const cassette = cassetteOf(['search', { query: 'plum' }]);
  const run = (search, options, calls = cassette) =>
    bench(calls, simulated(spend, { search, other: 5 }), { roundTimeMs: 100, ...options });
  const report = await run(4, { save: file });
  const edit = (change) => writeFileSync(file, change(readFileSync(file, 'utf8')));
  return { file, cassette, run, report, edit };
}

test('a saved run has ten rounds and no arguments, and later runs are judged by it at the same count', async () => {
  const { file, run, report } = await saved();
  expect([report.data.rounds, report.notes]).toEqual([10, [`Saved the baseline ${file}.`]]);
  expect(readFileSync(file, 'utf8')).not.toContain('plum');
  expect(await run(4.1, { baseline: file })).toMatchObject({ ok: true, notes: [] });
  const [, slower] = (await run(6, { baseline: file })).data.rows;
  expect(slower).toMatchObject({ verdict: 'slower', baseline: { p50: 4 } });
  expect(slower.samples[0]).toHaveLength(report.data.rows[1].samples[0].length);
});

test('a failed run never replaces the baseline', async () => {
  const { file, run } = await saved();
  const before = readFileSync(file, 'utf8');
  const { notes } = await run(6, { baseline: file, save: file });
  expect([notes, readFileSync(file, 'utf8')]).toEqual([[`Did not save ${file}, because the run failed.`], before]);
});

test('warns of another machine', async () => {
  const { file, run, edit, report } = await saved();
  edit((text) => text.replace(/"cores": \d+/, '"cores": 999'));
  expect((await run(4, { baseline: file })).notes).toEqual([
    `The baseline was saved on a different machine, so a change may not be the server's: cores was 999 and is ${report.data.machine.cores}.`,
  ]);
});

test('compares only the calls that are still the same', async () => {
  const { file, run } = await saved();
  const grown = cassetteOf('other', ['search', { query: 'all' }], ['search', { query: 'plum' }]);
  const { ok, checks, data } = await run(({ args }) => (args.query === 'all' ? 50 : 4), { baseline: file }, grown);
  expect([ok, checks[1].findings[0].rule, data.rows[2].verdict]).toEqual([true, 'no-baseline', 'no change']);
  expect((await run(4, { baseline: file }, cassetteOf('other'))).ok).toBe(false);
});

test('reads a baseline in UTF-16 with CRLF', async () => {
  const { file, run, edit } = await saved();
  edit((text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'));
  expect((await run(6, { baseline: file })).data.rows[1].verdict).toBe('slower');
});

test.each([
  ['"version": 1', '"version": 2', 'this baseline has version 2, and this mcprec reads version 1'],
  ['"concurrency": 1', '"concurrency": 8', 'this baseline was measured with { concurrency: 8 }, and this run has 1'],
  ['"p50": 4', '"p50": "4"', 'rows[1].p50 must be a number'],
  ['mcprec-bench-baseline', 'other', 'not a saved baseline'],
])('refuses a baseline with %s changed to %s', async (from, to, problem) => {
  const { file, run, edit } = await saved();
  edit((text) => text.replace(from, to));
  await expect(run(4, { baseline: file })).rejects.toThrow(problem);
});

test('never takes a cassette for a baseline, to read or to write', async () => {
  const { cassette, run } = await saved();
  await expect(run(4, { baseline: cassette })).rejects.toThrow(`${cassette}: not a saved baseline`);
  await expect(run(4, { save: cassette })).rejects.toThrow(`will not write over ${cassette}, which is not a baseline`);
  await expect(run(4, { save: join(cassette, 'a.json') })).rejects.toThrow(`${cassette} is not a folder`);
});
