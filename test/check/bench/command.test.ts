import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { splitWords } from '../../../src/base/text/split-words.ts';
import { shellLine } from '../../../src/base/text/words.ts';
import { fromRoot, runCli, tempFolder } from '../../support/cli.ts';
import { dashes, library, notes } from '../../support/servers.ts';

const NOTES = fromRoot('cassettes/notes.mcp.jsonl');
const ONCE = ['--rounds', '1', '--round-time', '1ms'];

test.each([
  ['notes', notes, ['search_notes', 'add_note', 'get_note', 'export_notes', 'archive_note']],
  ['library', library, ['find_books', 'borrow_book', 'get_loan']],
])('measures the %s example under load, with its handles and questions', async (name, target, tools) => {
  const cassette = fromRoot(`cassettes/${name}.mcp.jsonl`);
  const { code, stdout, stderr } = await runCli([
    'bench',
    cassette,
    ...ONCE,
    '--concurrency',
    '2',
    '--format',
    'json',
    ...dashes(target),
  ]);
  expect([code, stderr]).toEqual([0, '']);
  const { rows, throughput } = JSON.parse(stdout).data;
  expect(rows.flatMap((row) => /^tools\/call (.*)/.exec(row.name)?.[1] ?? [])).toEqual(tools);
  for (const row of rows) expect([row.errors, row.samples[0].length > 0]).toEqual([0, true]);
  expect(throughput.server).toBeGreaterThan(0);
});

test('compares with a server from the config, exits 1 for its budget, and writes Markdown and JUnit', async () => {
  const cwd = tempFolder();
  const config = { mcpServers: { main: notes }, bench: { budget: { tools: { 'start-up': { p50: 0.01 } } } } };
  writeFileSync(join(cwd, 'mcprec.config.json'), JSON.stringify(config));
  const flags =
    '--against main --only search_notes --rounds 3 --round-time 1ms --floor 1h --report a.md --report a.xml';
  const { code, stdout } = await runCli(['bench', NOTES, ...flags.split(' '), ...dashes(notes)], { cwd });
  expect(code).toBe(1);
  expect(stdout).toMatch(/^search_notes .* \d+\.\d\d \(.*\) +(no change|inconclusive)$/m);
  expect(readFileSync(join(cwd, 'a.md'), 'utf8')).toContain('### ❌ mcprec bench: 1 over budget, ');
  expect(readFileSync(join(cwd, 'a.xml'), 'utf8')).toContain('type="over-budget"');
});

test("runs a config's setup for a baseline that has none too, and exits 2 with the output of one that fails", async () => {
  const cwd = tempFolder();
  writeFileSync(
    join(cwd, 'mcprec.config.json'),
    JSON.stringify({ mcpServers: { main: { ...notes, setup: 'echo run>> log' } } }),
  );
  const flags = '--server main --only search_notes --rounds 3 --round-time 1ms --floor 1h --format json'.split(' ');
  const compared = await runCli(['bench', NOTES, ...flags, '--against', shellLine([notes.command, ...notes.args])], {
    cwd,
  });
  expect(compared.code).toBe(0);
  // On each side, each of three rounds has a start, a warm-up and a pass.
  const setups = readFileSync(join(cwd, 'log'), 'utf8').match(/run/g).length;
  expect(setups).toBeGreaterThanOrEqual(2 * 3 * 3);

  const failed = await runCli(['bench', NOTES, '--server', 'main', '--setup', 'echo no database&& exit 3'], { cwd });
  expect([failed.code, failed.stderr]).toEqual([2, expect.stringContaining('exited with code 3\n  no database')]);
});

test.each([
  [['--against', 'no-such-program'], 'the baseline did not start: cannot start no-such-program: no such program'],
  [['--against', 'cd base && node s.js'], '--against is not run by a shell, so & would do nothing'],
  [['--against', 'PORT=1 node s.js'], '--against is not run by a shell, so it cannot start with a variable'],
  [['--threshold', '5'], '--threshold needs --against or --baseline'],
  [['--against', 'x', '--threshold', 'ten'], '--threshold must be a number above 0, not "ten"'],
])('exits 2 for %j', async (flags, problem) => {
  const { code, stdout, stderr } = await runCli(['bench', NOTES, ...flags, ...dashes(notes)]);
  expect([code, stdout, stderr.split('\n')[0]]).toEqual([2, '', `mcprec: ${problem}`]);
});

test('splits a command line as a shell would, and keeps the backslashes of Windows', () => {
  const line = String.raw`node  "a \"b\" \c" 'd&e'f g\ h ''`;
  expect(splitWords('it', `${line} \\\n i`, false)).toEqual(['node', 'a "b" \\c', 'd&ef', 'g h', '', 'i']);
  expect(splitWords('it', String.raw`C:\node.exe "C:\my dir\"`, true)).toEqual(['C:\\node.exe', 'C:\\my dir\\']);
  expect(() => splitWords('it', 'node "a')).toThrow('it has a " that is never closed');
  const word = fc.string({ unit: fc.constantFrom(...'a "\'\\\n$é🐢') });
  fc.assert(
    fc.property(fc.array(word), (words) => void expect(splitWords('it', shellLine(words), false)).toEqual(words)),
  );
});
