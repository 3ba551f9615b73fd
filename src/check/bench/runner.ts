import { field, stringField } from '../../base/json/json.ts';
import { getOrAdd } from '../../base/maps.ts';
import { clip } from '../../base/text/printable.ts';
import { failureOf, type Response } from '../../protocol/message.ts';
import { needsInput, startedTask } from '../../protocol/rounds.ts';
import { NoAnswerError } from '../../transport/client/raw-client.ts';
import { connect } from '../../transport/connect.ts';
import { asRecorded } from '../driver/as-recorded.ts';
import { type Driver, type DriverOptions, openDriver } from '../driver/driver.ts';
import type { Step } from '../driver/plan.ts';
import { resultOf } from '../driver/steps.ts';
import type { Contender, Spell } from './contender.ts';
import type { Operation, Routine } from './workload.ts';

export type RunnerOptions = Pick<DriverOptions, 'timeoutMs' | 'allowDestructive'>;

/** Why an answer is not the success that was recorded. One that stops short of the work is no success either. */
function problemWith(step: Step, live: Response): string | undefined {
  const [now, then] = [live.result, resultOf(step)];
  if (needsInput(now) && !needsInput(then)) return 'the server asks for input, which it did not in the recording';
  if (startedTask(now) && !startedTask(then)) return 'the server starts a task, which it did not in the recording';
  if (step.method !== 'tasks/get') return failureOf(live);
  const status = stringField(now, 'status');
  if ((status === 'failed' || status === 'cancelled') && status !== field(then, 'status')) {
    return `its task ended as ${status}: ${stringField(now, 'statusMessage') ?? 'no reason given'}`;
  }
  const inner = (task: typeof now): string | undefined => failureOf({ result: field(task, 'result') });
  return inner(then) === undefined ? inner(now) : undefined;
}

/** One fresh server process, and the samples that it has given. */
export class Runner {
  readonly contender: Contender;
  readonly driver: Driver;
  /** A call got no answer, so the process may be gone or stuck. */
  broken = false;
  /** How many of the workload's requests have reached it. */
  sent = 0;
  spells: Spell[] = [];
  readonly #routine: Routine;
  readonly #startUpMs: number;
  readonly #answered = new Set<Operation>();
  #samples: Map<Operation, number[]> | undefined;

  private constructor(contender: Contender, routine: Routine, driver: Driver, startUpMs: number) {
    this.contender = contender;
    this.driver = driver;
    this.#routine = routine;
    this.#startUpMs = startUpMs;
  }

  /** Starts the server, timed from the spawn to its first answer. */
  static async start(contender: Contender, routine: Routine, options: RunnerOptions): Promise<Runner> {
    const { plan, rules } = routine;
    const began = performance.now();
    const driver = await openDriver(plan, await connect(asRecorded(contender.target, plan), contender.redactor), {
      ...options,
      rules,
      redactor: contender.redactor,
      bindOnly: true,
    });
    try {
      await driver.ready();
      const runner = new Runner(contender, routine, driver, performance.now() - began);
      for (const step of plan.steps) if (step.kind === 'notify') await driver.play(step);
      return runner;
    } catch (error) {
      await driver.close();
      throw error;
    }
  }

  /** Ends the warm-up. */
  beginSampling(): void {
    this.#samples = new Map();
    this.spells = [];
  }

  /** Makes one call. `driver` holds the handles of the client that makes it. */
  async time(call: Operation, driver: Driver = this.driver): Promise<void> {
    const tally = this.contender.tally(call);
    if (this.broken || tally.retired) return;
    let [latencyMs, bytes] = [0, 0];
    for (const step of call.steps) {
      const played = await driver.play(step);
      if (played.status === 'unanswered') {
        const { error } = played;
        this.broken = tally.retired = true;
        if (error instanceof NoAnswerError) return this.#fail(call, error.problem, error.stderr);
        return this.#fail(call, error.message);
      }
      if (played.status === 'skipped' && step === call.steps[0]) {
        tally.skipped = played.reason;
        return;
      }
      // The server has finished in fewer rounds than it took in the recording.
      if (played.status !== 'answered') break;
      this.sent++;
      const problem = problemWith(step, played.response.body);
      if (problem !== undefined) return this.#fail(call, problem);
      latencyMs += played.latencyMs;
      bytes = Buffer.byteLength(played.response.text);
    }
    this.#answered.add(call);
    tally.bytes = bytes;
    if (this.#samples) getOrAdd(this.#samples, call, () => []).push(latencyMs);
  }

  /** Files this process's samples under a round. */
  keep(round: number): void {
    this.contender.spells.push(...this.spells);
    this.contender.tally(this.#routine.startUp).rounds[round] = [this.#startUpMs];
    for (const call of this.#routine.calls) this.contender.tally(call).rounds[round] = this.#samples?.get(call) ?? [];
  }

  #fail(call: Operation, problem: string, details: string[] = []): void {
    const tally = this.contender.tally(call);
    tally.errors++;
    tally.failure ??= {
      message: clip(this.contender.redactor.text(problem), 300),
      details,
      onRepeat: this.#answered.has(call),
    };
  }
}
