import { codeOf, McprecError, type Warn } from '../../base/error.ts';
import { heldBackMessage } from '../driver/tools.ts';
import type { Contender } from './contender.ts';
import { playPasses } from './passes.ts';
import { Runner, type RunnerOptions } from './runner.ts';
import type { Operation, Routine } from './workload.ts';

/** The share of each round that is warm-up. */
const WARM_UP = 1 / 3;
/** Five rounds of this many support a p95. */
const WANTED_PASSES = 12;
/** More would only swell the report. It also ends a trial under fake timers, where no time passes. */
const MAX_PASSES = 15_000;

/** How long a round lasts, and how long it may last where that gives too few passes. */
export interface RoundTime {
  usualMs: number;
  longestMs: number;
}

export interface RoundOptions extends RunnerOptions {
  concurrency: number;
  warn?: Warn;
}

/** Runs scripts on fresh processes of each side. */
export class Rounds {
  /** The server under test, then any baseline. */
  readonly #contenders: readonly Contender[];
  readonly #options: RoundOptions;
  readonly #heldBack = new Set<string | undefined>();

  constructor(contenders: readonly Contender[], options: RoundOptions) {
    this.#contenders = contenders;
    this.#options = options;
  }

  /**
   * Finds how many passes a round can measure, and keeps no sample: this run also pays for cold file caches and for
   * our own JIT. Every round then makes that count, so a server whose state grows with each pass is always equally full.
   */
  async trial(routine: Routine, { usualMs, longestMs }: RoundTime): Promise<number> {
    const { result } = await this.#withRunners(routine, this.#contenders, async (runners, calls) => {
      const play = (passes: number, ms: number): Promise<number> =>
        playPasses(runners, calls, { passes, ms }, this.#options.concurrency);
      await play(1, usualMs);
      const began = performance.now();
      const made = await play(MAX_PASSES, usualMs);
      const [wanted, left] = [WANTED_PASSES / (1 - WARM_UP) - made, began + longestMs - performance.now()];
      return wanted > 0 && left > 0 ? made + (await play(wanted, left)) : made;
    });
    return Math.max(1, Math.round(result * (1 - WARM_UP)));
  }

  /** Measures one round, in at most about `ms`. The contenders take turns to start first. */
  async measure(routine: Routine, round: number, passes: number, ms: number): Promise<void> {
    const { concurrency } = this.#options;
    const order = round % 2 === 0 ? this.#contenders : this.#contenders.toReversed();
    const { runners } = await this.#withRunners(routine, order, async (started, calls) => {
      const warmUp = { passes: Math.round((passes * WARM_UP) / (1 - WARM_UP)), ms: ms * WARM_UP };
      await playPasses(started, calls, warmUp, concurrency);
      for (const runner of started) runner.beginSampling();
      await playPasses(started, calls, { passes, ms: ms * (1 - WARM_UP) }, concurrency);
    });
    for (const runner of runners) runner.keep(round);
  }

  /** If a call breaks a process, all starts again without that call. */
  async #withRunners<Result>(
    routine: Routine,
    order: readonly Contender[],
    use: (runners: Runner[], calls: Operation[]) => Promise<Result>,
  ): Promise<{ runners: Runner[]; result: Result }> {
    for (;;) {
      const runners: Runner[] = [];
      try {
        for (const contender of order) runners.push(await this.#start(contender, routine));
        const result = await use(runners, await this.#allowedCalls(routine, runners));
        if (!runners.some(({ broken }) => broken)) return { runners, result };
      } finally {
        await Promise.all(runners.map(({ driver }) => driver.close()));
      }
    }
  }

  #start(contender: Contender, routine: Routine): Promise<Runner> {
    return Runner.start(contender, routine, this.#options).catch((cause: unknown) => {
      if (contender === this.#contenders[0] || !(cause instanceof McprecError)) throw cause;
      if (codeOf(cause.cause) !== 'ENOENT')
        throw new McprecError(`the baseline did not start: ${cause.message}`, { cause });
      throw new McprecError(`the baseline did not start: ${cause.message.split('\n')[0]}`, {
        hint: "--against takes a 'COMMAND' in quotes, a URL or a name from the config. Build a branch in a folder first.",
        cause,
      });
    });
  }

  /** A tool that either server marks as destructive is called on neither. */
  async #allowedCalls({ calls }: Routine, runners: readonly Runner[]): Promise<Operation[]> {
    const marked = await Promise.all(runners.map(({ driver }) => driver.heldBack()));
    const news = [...new Set(marked.flat())].filter((tool) => !this.#heldBack.has(tool));
    if (news.length > 0) this.#options.warn?.(heldBackMessage(news));
    for (const tool of news) this.#heldBack.add(tool);
    const isHeld = ({ steps }: Operation): boolean => this.#heldBack.has(steps[0]?.tool);
    for (const call of calls.filter(isHeld)) {
      for (const { contender } of runners)
        contender.tally(call).skipped = 'it is marked as destructive, so it needs --allow-destructive';
    }
    return calls.filter((call) => !isHeld(call));
  }
}
