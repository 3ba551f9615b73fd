// One wrapper's trial. What each command printed goes to `reports` in the trial's folder.
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CLI } from '../support/measure.mjs';
import { writeFiles } from '../travel/fixtures.mjs';
import { copyModules } from '../travel/install.mjs';
import { createMachine, LAPTOP, RUNNER } from '../travel/machine.mjs';
import { plant } from '../travel/plant.mjs';
import { CASSETTE, SCRIPT } from '../travel/project.mjs';

const WITH_MOCK = fileURLToPath(new URL('with-mock.mjs', import.meta.url));

function checkOut({ wrapper, folder, modules }, kind) {
  const machine = createMachine(kind, folder);
  writeFiles(machine.project, { 'package.json': '{ "name": "orchard", "private": true }\n', ...wrapper.files });
  if (wrapper.package) copyModules(modules, machine.project);
  return machine;
}

function run({ wrapper, folder }, machine, label, args) {
  const command = [process.execPath, ...args, '--', ...wrapper.command(machine.project)];
  const { status, stdout, stderr } = machine.run(command, wrapper.env);
  writeFiles(folder, { [`reports/${label}.txt`]: `${stdout}${stderr}exit ${status}\n` });
  return status;
}

/** Returns the number of upstream requests, or nothing if the recording failed, is empty or holds a secret. */
function record(trial, laptop) {
  const { wrapper, folder } = trial;
  writeFiles(laptop.project, { [SCRIPT]: JSON.stringify({ steps: wrapper.steps }) });
  const recording = [CLI, 'record', '--upstream', '--script', SCRIPT, '-o', CASSETTE];
  if (run(trial, laptop, 'record', [WITH_MOCK, wrapper.name, folder, ...recording]) !== 0) return undefined;
  const text = readFileSync(join(laptop.project, CASSETTE), 'utf8');
  const { secrets = {}, issues = [] } = wrapper;
  if ([...Object.values(secrets), ...issues].some((secret) => text.includes(secret))) return undefined;
  return text.match(/"type":"upstream-request"/g)?.length;
}

/** It is green only if every call passed with no finding, and every recorded request was made. */
function verify(trial, runner, label, flags = []) {
  const file = join(trial.folder, `reports/${label}.json`);
  const status = run(trial, runner, label, [
    CLI,
    'verify',
    CASSETTE,
    '--allow-destructive',
    '--report',
    file,
    ...flags,
  ]);
  const checks = existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')).checks : [];
  const clean = checks.filter(({ name, findings }) => name.startsWith('tools/call ') && findings.length === 0);
  return { status, checks, green: status === 0 && clean.length === trial.wrapper.steps.length };
}

/** The path of the change, if the planted tool failed for what it sent. */
function caughtAt({ status, checks }, { tool }) {
  const own = checks.filter(({ name }) => name.split(' ')[1] === tool).flatMap(({ findings }) => findings);
  const changed = own.find(({ rule, level }) => rule === 'upstream-changed' && level === 'error');
  return status === 1 ? changed?.differences[0].path : undefined;
}

/** Records on the laptop, and verifies on the runner, which has no mock and no secret. */
export function runTrial(trial) {
  const laptop = checkOut(trial, LAPTOP);
  const requests = record(trial, laptop);
  if (!requests) return { offline: 'not recorded' };

  const runner = checkOut(trial, RUNNER);
  cpSync(join(laptop.project, 'cassettes'), join(runner.project, 'cassettes'), { recursive: true });
  let offline = 'green';
  if (!verify(trial, runner, 'offline').green) {
    verify(trial, runner, 'learn', ['--learn']);
    // A check that is red anyway would catch anything.
    if (!verify(trial, runner, 'learned').green) return { requests, offline: 'red' };
    offline = 'green after `--learn`';
  }
  plant(trial.wrapper, runner.project);
  return { requests, offline, caughtAt: caughtAt(verify(trial, runner, 'planted'), trial.wrapper.regression) };
}
