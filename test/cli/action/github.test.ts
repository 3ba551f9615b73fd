import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inertInGitHub } from '../../../src/base/text/github-log.ts';
import { HELD_ANNOTATIONS, reportToGitHub, shareAnnotations } from '../../../src/check/report/github.ts';
import { renderReport } from '../../../src/check/report/render.ts';
import { parseLines } from '../../support/cassette.ts';
import { tempFolder } from '../../support/cli.ts';

const check = (name, file, ...findings) => ({
  name,
  group: file,
  status: 'failed',
  location: { file, line: 4 },
  findings,
});
const error = (message, rest) => ({ rule: 'changed', level: 'error', message, ...rest });
const reportOf = (...checks) => ({ command: 'verify', ok: false, summary: 'failed', notes: [], checks });

function publish(report, env) {
  const [lines, warnings] = [[], []];
  reportToGitHub(report, {
    env,
    write: (text) => lines.push(...text.split('\n').filter(Boolean)),
    warn: (text) => warnings.push(text),
  });
  return { lines, warnings };
}

test('annotates errors and warnings on their lines, from the root of the repository, with all text escaped', () => {
  const root = tempFolder();
  const report = reportOf(
    check('a:b,c', join(root, 'app', 'x,y.mcp.jsonl'), error('100%\n::add-mask::x', { details: ['why'] })),
    check(
      'outside',
      join(root, '..', 'z.mcp.jsonl'),
      error('hm', { level: 'warning' }),
      error('fine', { level: 'info' }),
    ),
  );
  expect(publish(report, { GITHUB_WORKSPACE: root }).lines).toEqual([
    '::error file=app/x%2Cy.mcp.jsonl,line=4,title=mcprec verify%3A a%3Ab%2Cc::error: 100%25\\n::add-mask::x  (changed)%0A  why',
    '::warning title=mcprec verify%3A outside::warning: hm  (changed)',
  ]);
});

test("the commands of one step share GitHub's ten", () => {
  const env = { [HELD_ANNOTATIONS]: join(tempFolder(), 'held') };
  for (const [command, amount] of Object.entries({ verify: 10, diff: 3, bench: 1 })) {
    const report = { ...reportOf(...Array(amount).fill(check('a', 'a.mcp.jsonl', error('no')))), command };
    expect(publish(report, env).lines).toEqual([]);
  }
  const lines = shareAnnotations(parseLines(readFileSync(env[HELD_ANNOTATIONS], 'utf8')))
    .trimEnd()
    .split('\n');
  expect(lines.pop()).toBe("::error title=mcprec::5 more errors: see the job's summary or log");
  const commands = lines.map((line) => /title=mcprec (\w+)/.exec(line)[1]);
  expect(commands.join(' ')).toBe('verify verify verify verify verify diff diff diff bench');
});

test('counts the annotations that GitHub would drop', () => {
  const { lines } = publish(reportOf(...Array(25).fill(check('a', 'a.mcp.jsonl', error('no')))), {});
  expect([lines.length, lines[9]]).toEqual([
    10,
    "::error title=mcprec verify::16 more errors: see the job's summary or log",
  ]);
});

test('adds to the job summary, and only warns if it is full or cannot be written', () => {
  const [folder, report] = [tempFolder(), reportOf(check('a', 'a.mcp.jsonl', error('no')))];
  const file = join(folder, 'summary.md');
  writeFileSync(file, 'before\n');
  publish(report, { GITHUB_STEP_SUMMARY: file });
  expect(readFileSync(file, 'utf8')).toBe(`before\n${renderReport(report, 'markdown')}\n`);
  writeFileSync(file, 'x'.repeat(2 ** 20 - 10));
  expect(publish(report, { GITHUB_STEP_SUMMARY: file }).warnings).toEqual([
    'the job summary has no room for this report',
  ]);
  expect(publish(report, { GITHUB_STEP_SUMMARY: folder }).warnings).toEqual([
    `cannot write the job summary ${folder}: it is a folder`,
  ]);
});

test("a server's text is no command to the runner, and JSON keeps its value", () => {
  const [actions, text] = [{ GITHUB_ACTIONS: 'true' }, '  ::error::x\nstd::vector ##[add-mask]y'];
  expect(inertInGitHub(text, actions)).toBe('  \\u003a:error::x\nstd::vector ##\\u005badd-mask]y');
  expect(JSON.parse(inertInGitHub(JSON.stringify(text), actions))).toBe(text);
  expect(inertInGitHub(text, {})).toBe(text);
});
