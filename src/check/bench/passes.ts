import { Bench } from 'tinybench';
import type { Driver } from '../driver/driver.ts';
import type { Runner } from './runner.ts';
import type { Operation } from './workload.ts';

/** How much to play: `passes` times through the calls, but starting no pass after `ms`. */
export interface Amount {
  passes: number;
  ms: number;
}

/** Runs `pass` at least once, `clients` at a time, and resolves to how often it ran. An idle pass is the last. */
async function repeat(
  pass: (index: number) => Promise<void>,
  { passes, ms }: Amount,
  runners: readonly Runner[],
  clients = 1,
): Promise<number> {
  const stop = new AbortController();
  const deadline = performance.now() + ms;
  const sent = (): number => runners.reduce((sum, runner) => sum + runner.sent, 0);
  let begun = 0;
  const bench = new Bench({
    iterations: Math.max(Math.ceil(passes), clients),
    concurrency: clients > 1 ? 'task' : null,
    threshold: clients,
    signal: stop.signal,
    time: 0,
    warmup: false,
    throws: true,
  });
  const iteration = async (): Promise<void> => {
    const before = sent();
    await pass(begun++);
    if (performance.now() >= deadline || sent() === before || runners.some(({ broken }) => broken)) stop.abort();
  };
  await bench.add('pass', iteration, { async: true }).run();
  return begun;
}

/** Each call goes to one server and then at once to the other, so that whatever slows the machine slows both. */
function inTurn(runners: readonly Runner[], calls: readonly Operation[], amount: Amount): Promise<number> {
  const pass = async (index: number): Promise<void> => {
    const order = index % 2 === 0 ? runners : runners.toReversed();
    for (const call of calls) for (const runner of order) await runner.time(call);
  };
  return repeat(pass, amount, runners);
}

/** Two servers under load would compete for the cores, so they take it in spells: A, B, B, A. */
async function underLoad(
  runners: readonly Runner[],
  calls: readonly Operation[],
  amount: Amount,
  clients: number,
): Promise<number> {
  const spells = runners.length > 1 ? [...runners, ...runners.toReversed()] : runners;
  const spellsEach = spells.length / runners.length;
  const share = { passes: amount.passes / spellsEach, ms: amount.ms / spells.length };
  let fewest = Infinity;
  for (const runner of spells) {
    const idle: Driver[] = [];
    const pass = async (): Promise<void> => {
      const driver = idle.pop() ?? runner.driver.fork();
      for (const call of calls) await runner.time(call, driver);
      idle.push(driver);
    };
    const [began, loop] = [performance.now(), performance.eventLoopUtilization()];
    fewest = Math.min(fewest, await repeat(pass, share, runners, clients));
    runner.spells.push({ ms: performance.now() - began, busyMs: performance.eventLoopUtilization(loop).active });
  }
  return fewest * spellsEach;
}

/**
 * Plays the calls again and again in their recorded order, since one may need what another made. Resolves to the
 * passes that each server made.
 */
export function playPasses(
  runners: readonly Runner[],
  calls: readonly Operation[],
  amount: Amount,
  concurrency: number,
): Promise<number> {
  return concurrency > 1 ? underLoad(runners, calls, amount, concurrency) : inTurn(runners, calls, amount);
}
