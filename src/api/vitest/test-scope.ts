import { AsyncLocalStorage } from 'node:async_hooks';
import type { RunnerTask, TestContext } from 'vitest';
import * as vitest from 'vitest';
import { McprecError } from '../../base/error.ts';
import { getOrAdd } from '../../base/maps.ts';

type Cleanup = (passed: boolean) => Promise<void>;
type Mode = 'all' | 'new' | 'none';

/** One attempt at a test, or what a suite does outside its tests. */
export interface TestScope {
  task: RunnerTask;
  onTestFinished?: TestContext['onTestFinished'];
}

// Vitest's own "current test" is whichever started last, which is the wrong one among concurrent tests.
const running = new AsyncLocalStorage<TestScope>();
const suites = new WeakMap<RunnerTask, TestScope>();
/** What was set up outside any test, as in `beforeAll`. Undefined where this module was loaded too late for hooks. */
let fileCleanups: Cleanup[] | undefined;
const afterWholeRun = new Set<() => void>();

/** Vitest has no public way to learn these outside a test. */
function worker(): { current?: RunnerTask; config?: { snapshotOptions?: { updateSnapshot?: Mode } } } | undefined {
  return Reflect.get(globalThis, '__vitest_worker__');
}

/** A task and all that is inside it. */
export const tasksIn = (task: RunnerTask): RunnerTask[] => [
  task,
  ...('tasks' in task ? task.tasks.flatMap(tasksIn) : []),
];

export function installHooks(): void {
  if (!('aroundEach' in vitest))
    throw new McprecError('mcprec/vitest needs vitest 4.1 or later', { code: 'missing-requirement' });
  if (vitest.expect.getState().currentTestName !== undefined) return;
  const cleanups: Cleanup[] = [];
  fileCleanups = cleanups;
  // Vitest reads a hook's fixtures from its pattern, and fails every test that has fixtures if there is none.
  vitest.aroundEach((run, { task, onTestFinished }) => running.run({ task, onTestFinished }, run));
  // biome-ignore lint/correctness/noEmptyPattern: as above
  vitest.afterAll(async ({}, file) => {
    fileCleanups = undefined;
    const tasks = tasksIn(file);
    const passed = tasks.every(({ result }) => result?.state !== 'fail');
    const outcomes = await Promise.allSettled(cleanups.map((cleanup) => cleanup(passed)));
    const last = [...afterWholeRun];
    afterWholeRun.clear();
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
    if (tasks.every(({ type, mode, result }) => type !== 'test' || mode === 'todo' || result?.state === 'pass')) {
      for (const work of last) work();
    }
  });
}

/** The scope of the caller. Undefined where there are no hooks to tell one test from another. */
export function currentScope(): TestScope | undefined {
  const task = fileCleanups && worker()?.current;
  return running.getStore() ?? (task?.type === 'suite' ? getOrAdd(suites, task, () => ({ task })) : undefined);
}

/** Runs `cleanup` when the calling test ends, or outside a test when the file does. If it rejects, that fails. */
export function afterScope(cleanup: Cleanup): void {
  const onFinished = running.getStore()?.onTestFinished;
  const finish = ({ task }: TestContext): Promise<void> => cleanup(task.result?.state === 'pass');
  if (onFinished) onFinished(finish);
  else if (fileCleanups) fileCleanups.push(cleanup);
  else vitest.onTestFinished(finish);
}

/** Runs `work` once when the file ends, if every test in it has run and passed. */
export function afterAllPassed(work: () => void): void {
  afterWholeRun.add(work);
}

/** What vitest may write: `all` under `-u`, `none` in CI, and otherwise what is `new`. */
export function snapshotMode(): Mode {
  return (
    vitest.expect.getState().snapshotState?.snapshotUpdateState ??
    worker()?.config?.snapshotOptions?.updateSnapshot ??
    (process.env.CI ? 'none' : 'new')
  );
}
