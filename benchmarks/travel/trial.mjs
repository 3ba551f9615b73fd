// One server's trial. What each command printed goes to `reports` in the trial's folder.
import { cpSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles } from './fixtures.mjs';
import { createMachine, LAPTOP, RUNNER } from './machine.mjs';
import { plant } from './plant.mjs';
import { CASSETTE, checkOut, RULES, runMcprec, SCRIPT, writeScript } from './project.mjs';

const VERIFY = ['verify', CASSETTE, '--allow-destructive'];

const readJson = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined);

function run({ server, cli, folder }, machine, label, words, command) {
  const { status, stdout, stderr } = runMcprec({ cli, server, machine, words, command });
  writeFiles(folder, { [`reports/${label}.txt`]: `${stdout}${stderr}exit ${status}\n` });
  return { status, lastWords: stderr.trim().split('\n').slice(-5).join('\n  ') };
}

/** Records and learns. Leaves the cassettes, as they would be committed, in the folders `recorded` and `learned`. */
function onLaptop(trial) {
  const { server, folder, modules } = trial;
  const laptop = createMachine(LAPTOP, folder);
  const commit = (name) => cpSync(join(laptop.project, 'cassettes'), join(folder, name), { recursive: true });
  checkOut(server, laptop, modules);
  writeScript(server, laptop);

  const recording = run(trial, laptop, 'record', ['record', '--script', SCRIPT, '-o', CASSETTE]);
  if (recording.status !== 0) return { recorded: false, problems: [`recording failed: ${recording.lastWords}`] };
  commit('recorded');

  const learning = run(trial, laptop, 'learn', [...VERIFY, '--learn']);
  commit('learned');
  const rules = readJson(join(laptop.project, RULES))?.rules.length ?? 0;
  rmSync(laptop.root, { recursive: true });
  return { recorded: true, rules, problems: learning.status === 0 ? [] : [`--learn exited ${learning.status}`] };
}

/** One CI job, on a fresh copy of the committed cassettes. It is green only if it checked every call. */
function runJob(trial, runner, { label, commit, command }) {
  const cassettes = join(runner.project, 'cassettes');
  runner.wipe();
  rmSync(cassettes, { recursive: true, force: true });
  cpSync(join(trial.folder, commit), cassettes, { recursive: true });

  const reportFile = join(trial.folder, `reports/${label}.json`);
  const { status, lastWords } = run(trial, runner, label, [...VERIFY, '--report', reportFile], command);
  const checks = readJson(reportFile)?.checks ?? [];
  const failed = checks.filter((check) => check.status === 'failed').map(({ name }) => name);
  const passedCalls = checks.filter((check) => check.status === 'passed' && check.name.startsWith('tools/call '));
  const green = status === 0 && passedCalls.length >= trial.calls;
  const outcome = failed.length > 0 ? `failed ${failed.join(', ')}` : `${passedCalls.length} calls passed ${lastWords}`;
  return { green, status, failed, description: `${label}: exit ${status}, ${outcome}` };
}

function onRunner(trial) {
  const { server, folder, modules, runs } = trial;
  const runner = createMachine(RUNNER, folder);
  checkOut(server, runner, modules);

  const unlearned = runJob(trial, runner, { label: 'unlearned', commit: 'recorded' });
  const labels = Array.from({ length: runs }, (_, index) => `learned-${index + 1}`);
  const learned = labels.map((label) => runJob(trial, runner, { label, commit: 'learned' }));
  const problems = [unlearned, ...learned].filter(({ green }) => !green).map(({ description }) => description);
  const greenRuns = learned.filter(({ green }) => green).length;
  const outcome = { greenUnlearned: unlearned.green, greenRuns, problems };
  // A check that is red anyway would catch anything.
  if (greenRuns < runs) return outcome;

  const command = plant(server, runner.project);
  const planted = runJob(trial, runner, { label: 'planted', commit: 'learned', command });
  const isPlantedCall = (name) => name.split(' ')[1] === server.regression.tool;
  const caught = planted.status === 1 && planted.failed.length > 0 && planted.failed.every(isPlantedCall);
  return { ...outcome, caught, problems: caught ? problems : [...problems, planted.description] };
}

/** In the result, `caught` is undefined if the regression was not tried. */
export function runTrial(server, options) {
  const calls = server.steps('').filter((step) => 'call' in step).length;
  const trial = { server, calls, ...options };
  const laptop = onLaptop(trial);
  const runner = laptop.recorded ? onRunner(trial) : { problems: [] };
  return { server, calls, runs: trial.runs, ...laptop, ...runner, problems: [...laptop.problems, ...runner.problems] };
}

export const isFullPass = ({ problems }) => problems.length === 0;
