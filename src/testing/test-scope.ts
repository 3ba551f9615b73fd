import { AsyncLocalStorage } from 'node:async_hooks';
import { afterAll, aroundEach, expect, onTestFinished, type RunnerTask, type TestContext } from 'vitest';

type Cleanup = (passed: boolean) => Promise<void>;

/** One attempt at a test, or all that a file does outside its tests. */
export interface Scope {
  /** The test's full name, which no other test in its file has. Empty outside a test. */
  name: string;
}

// Vitest's own "current test" is whichever started last, which is the wrong one among concurrent tests.
const running = new AsyncLocalStorage<Scope & { context: TestContext }>();
let outside: Scope = { name: '' };
/** What was set up outside any test, as in `beforeAll`. Undefined where this module was loaded too late for hooks. */
let fileCleanups: Cleanup[] | undefined;
const afterWholeRun = new Set<() => void>();

const testsIn = (task: RunnerTask): RunnerTask[] => ('tasks' in task ? task.tasks.flatMap(testsIn) : [task]);

const hasFailed = (task: RunnerTask): boolean =>
  task.result?.state === 'fail' || ('tasks' in task && task.tasks.some(hasFailed));

const titleOf = ({ suite, name }: RunnerTask): string => (suite ? `${titleOf(suite)} > ${name}` : name);

function nameOf(task: RunnerTask): string {
  const title = titleOf(task);
  const nth = testsIn(task.file)
    .filter((other) => other.name === task.name && titleOf(other) === title)
    .indexOf(task);
  return nth > 0 ? `${title} (${nth + 1})` : title;
}

export function installHooks(): void {
  if (expect.getState().currentTestName !== undefined) return;
  const cleanups: Cleanup[] = [];
  fileCleanups = cleanups;
  outside = { name: '' };
  aroundEach((run, context) => {
    const scope = {
      context,
      get name() {
        return nameOf(context.task);
      },
    };
    return running.run(scope, run);
  });
  // biome-ignore lint/correctness/noEmptyPattern: vitest reads a hook's fixtures from this pattern
  afterAll(async ({}, file) => {
    fileCleanups = undefined;
    const outcomes = await Promise.allSettled(cleanups.map((cleanup) => cleanup(!hasFailed(file))));
    const last = [...afterWholeRun];
    afterWholeRun.clear();
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
    if (testsIn(file).every(({ mode, result }) => mode === 'todo' || result?.state === 'pass')) {
      for (const work of last) work();
    }
  });
}

/** The scope of the caller. Undefined where there are no hooks to tell one test from another. */
export function currentScope(): Scope | undefined {
  return running.getStore() ?? (fileCleanups && outside);
}

/** Runs `cleanup` when the calling test ends, or outside a test when the file does. If it rejects, that fails. */
export function afterScope(cleanup: Cleanup): void {
  const context = running.getStore()?.context;
  const finish = ({ task }: TestContext): Promise<void> => cleanup(task.result?.state === 'pass');
  if (context) context.onTestFinished(finish);
  else if (fileCleanups) fileCleanups.push(cleanup);
  else onTestFinished(finish);
}

/** Runs `work` once when the file ends, if every test in it has run and passed. */
export function afterAllPassed(work: () => void): void {
  afterWholeRun.add(work);
}

/** What vitest may write: `all` under `-u`, `none` in CI, and otherwise what is `new`. */
export function snapshotMode(): 'all' | 'new' | 'none' {
  return expect.getState().snapshotState?.snapshotUpdateState ?? (process.env.CI ? 'none' : 'new');
}
