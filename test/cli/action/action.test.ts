import { execFile } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { shellLine } from '../../../src/base/text/words.ts';
import { fromRoot, tempFolder } from '../../support/cli.ts';
import { notes } from '../../support/servers.ts';
import { mockGitHub, TOKEN } from './mock-github.ts';

const action = parse(readFileSync(fromRoot('action.yml'), 'utf8'));
const NOTES = shellLine([notes.command, ...notes.args]);
const headings = (markdown) => markdown.match(/^### .*?mcprec \w+/gm);

/** Runs the action's last step as the runner would, in a repository whose `app` folder has the notes cassette. */
async function runAction(given, github) {
  const [root, temp] = [tempFolder(), tempFolder()];
  cpSync(fromRoot('cassettes/notes.mcp.jsonl'), join(root, 'app/cassettes/notes.mcp.jsonl'));
  const defaults = Object.entries(action.inputs).map(([name, input]) => [name, input.default ?? '']);
  const inputs = { ...Object.fromEntries(defaults), 'github-token': TOKEN, 'working-directory': 'app', ...given };
  expect(Object.keys(inputs)).toEqual(Object.keys(action.inputs));
  const files = { GITHUB_OUTPUT: join(temp, 'output'), GITHUB_STEP_SUMMARY: join(temp, 'summary') };
  for (const file of Object.values(files)) writeFileSync(file, '');
  const step = action.runs.steps.at(-1);
  const env = {
    ...process.env,
    ...github.env,
    ...files,
    GITHUB_ACTIONS: 'true',
    GITHUB_ACTION_PATH: fromRoot(''),
    GITHUB_WORKSPACE: root,
    RUNNER_TEMP: temp,
    [Object.keys(step.env)[0]]: JSON.stringify(inputs),
  };
  const [code, stderr] = await new Promise((resolve) =>
    execFile('bash', ['-ec', step.run], { cwd: root, env }, (error, _, text) => resolve([error?.code ?? 0, text])),
  );
  const [output, summary] = Object.values(files).map((file) => readFileSync(file, 'utf8'));
  const outputs = Object.fromEntries([...output.matchAll(/(\w+)=(.*)/g)].map(([, name, value]) => [name, value]));
  return { code, root, outputs, summary, annotations: stderr.match(/^::.*/gm) ?? [] };
}

test('no expression is spliced into a script', () => {
  for (const { run } of action.runs.steps) expect(run).not.toContain('${{');
  expect(action.runs.steps.at(-1).env).toEqual({ MCPREC_ACTION_INPUTS: '${{ toJSON(inputs) }}' });
});

test('runs all checks after one fails, and reports in the comment, the summary and on the line', async () => {
  const github = await mockGitHub();
  const args = '--only search_notes --rounds 3 --round-time 1ms --floor 1h';
  const run = await runAction({ server: `${NOTES} --regression`, 'base-server': NOTES, 'bench-args': args }, github);
  expect([run.code, run.outputs]).toMatchObject([1, { verify: 'failed', diff: 'passed', bench: 'passed' }]);
  expect(Object.keys(run.outputs).sort()).toEqual(Object.keys(action.outputs).sort());
  const expected = ['### ❌ mcprec verify', '### ✅ mcprec diff', '### ✅ mcprec lint', '### ✅ mcprec bench'];
  expect([run.summary, ...github.comments.map(({ body }) => body)].map(headings)).toEqual([expected, expected]);
  expect(run.annotations[0]).toMatch(/^::error file=app\/cassettes\/notes.mcp.jsonl,line=\d+,title=.*search_notes::/);
  expect(readdirSync(run.outputs.reports).filter((name) => name.endsWith('.xml'))).toHaveLength(4);
  expect(readdirSync(run.outputs.reports).filter((name) => name.endsWith('.sarif'))).toHaveLength(4);
});

test('lint fails the job only when it is asked for', async () => {
  const bench = '--only search_notes --rounds 3 --round-time 1ms --floor 1h';
  const inputs = { server: NOTES, 'base-server': NOTES, 'lint-args': '--max-tokens 1', 'bench-args': bench };
  const github = await mockGitHub();
  const unasked = await runAction(inputs, github);
  expect([unasked.code, unasked.outputs.lint], unasked.summary).toEqual([0, 'failed']);
  expect(github.comments[0].body).toContain('lint does not fail this job.');
  expect((await runAction({ ...inputs, checks: 'lint' }, github)).code).toBe(1);
}, 120_000);

test("a fork's read-only token costs the comment, not the job", async () => {
  const snapshot = fromRoot('cassettes/notes.surface.json');
  const run = await runAction({ server: NOTES, checks: 'diff', snapshot }, await mockGitHub({ readOnly: true }));
  expect([run.code, run.outputs]).toMatchObject([0, { verify: 'skipped', diff: 'passed' }]);
  expect(run.annotations).toEqual([
    '::warning title=mcprec::the comment was not written: GitHub answered 403: Resource not accessible by integration%0A%0A  The job needs "pull-requests: write", which a pull request from a fork never gets.',
  ]);
});

test('a server gets its words as written and no token, and one that dies is an error in the comment', async () => {
  const github = await mockGitHub();
  const script = `fs.writeFileSync('seen', JSON.stringify([process.argv[1], process.env])); console.error('::notice::no port')`;
  const server = shellLine([process.execPath, '-e', script, '$(touch made); `touch made`']);
  const run = await runAction({ server, checks: 'verify, diff' }, github);
  const seen = readFileSync(join(run.root, 'app/seen'), 'utf8');
  expect([JSON.parse(seen)[0], seen.includes(TOKEN)]).toEqual(['$(touch made); `touch made`', false]);
  expect(existsSync(join(run.root, 'app/made'))).toBe(false);
  expect([run.code, run.outputs]).toMatchObject([2, { verify: 'error', diff: 'skipped' }]);
  expect(github.comments[0].body).toMatch(/❌ mcprec verify: could not run.*no port.*mcprec diff: skipped/s);
  expect(run.annotations.map((line) => line.split('::')[1])).toEqual([
    'notice title=mcprec',
    'error title=mcprec verify%3A mcprec verify',
  ]);
});

test.each([
  [{}, 'the input server needs a command, a URL or the name of a server in the config'],
  [
    { server: 'a', checks: 'verfy' },
    'the input checks takes verify, diff, lint and bench, not "verfy"%0A%0A  Did you mean verify?',
  ],
  [{ server: 'a', comment: 'yes' }, 'the input comment must be true or false, not "yes"'],
  [{ server: 'a', 'working-directory': 'no' }, 'cannot enter the working-directory no: no such file or folder'],
])('refuses the inputs %j', async (inputs, message) => {
  const { code, annotations } = await runAction(inputs, await mockGitHub());
  expect([code, annotations]).toEqual([2, [`::error title=mcprec::${message}`]]);
});
