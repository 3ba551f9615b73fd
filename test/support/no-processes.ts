// Keeps the quick files quick: they may start no process but the command, and that not in a quick run.
import children from 'node:child_process';
import { syncBuiltinESMExports } from 'node:module';
import { afterAll, afterEach, inject, TestRunner } from 'vitest';
import { CLI } from './cli.ts';

const ADVICE = 'Move the test to a file that starts processes, or begin this file with "// Not quick: REASON".';

/** The code under test may swallow a refusal, so each is kept to fail the test as it ends. */
const refusals = [];

function check(words) {
  if (words.includes(CLI)) {
    if (inject('isQuickRun')) TestRunner.getCurrentTest().context.skip('it starts the command');
    return;
  }
  const refusal = new Error(`a quick test started a process: ${words.join(' ')}\n\n  ${ADVICE}`);
  refusals.push(refusal);
  throw refusal;
}

/** Checks each call of a method, and returns a function that undoes that. */
function guard(owner, name, wordsOf) {
  const original = owner[name];
  owner[name] = function (...args) {
    check(wordsOf(...args));
    return original.apply(this, args);
  };
  return () => {
    owner[name] = original;
  };
}

const commandLine = (program, args) => [program, ...(Array.isArray(args) ? args : [])];
const undos = [
  // `spawn`, `fork`, `exec` and `execFile` all end here.
  guard(children.ChildProcess.prototype, 'spawn', ({ args }) => args),
  ...['spawnSync', 'execSync', 'execFileSync'].map((name) => guard(children, name, commandLine)),
];
syncBuiltinESMExports();

function failIfRefused() {
  const [first] = refusals.splice(0);
  if (first) throw first;
}

afterEach(failIfRefused);
afterAll(() => {
  for (const undo of undos) undo();
  syncBuiltinESMExports();
  failIfRefused();
});
