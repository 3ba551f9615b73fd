import { phrase } from '../../base/advice.ts';
import { McprecError } from '../../base/error.ts';
import type { Budget } from '../../check/bench/budget-limits.ts';
import type { BenchOptions } from '../../check/bench/options.ts';
import type { Target } from '../../transport/target.ts';
import { bench } from '../bench.ts';
import { reportInTest, rethrowInTest, warnInTest } from './voice.ts';

/** One short round, to fit in the five seconds that vitest gives a test. */
const QUICK = { rounds: 1, roundTimeMs: 200, maxTimeMs: 2000 };

/** The findings which say that what was timed is not all that the cassette holds. */
const DOUBTS = ['answers-differ', 'not-sent'];

export type RespondWithinOptions = Omit<
  BenchOptions,
  'against' | 'baseline' | 'save' | 'budget' | 'threshold' | 'floorMs'
>;

/**
 * Passes when a server answers a cassette's calls without an error and within a budget, in milliseconds. The
 * config's `bench` section applies as it does to `mcprec bench`.
 *
 * @example
 * await expect({ command: 'node', args: ['server.js'] }).toRespondWithin('cassettes/notes.mcp.jsonl', { p95: 50 });
 */
export async function toRespondWithin(
  received: Target,
  cassettes: string | readonly string[],
  budget: Budget,
  options: RespondWithinOptions = {},
): Promise<{ pass: boolean; message(): string }> {
  const { tools = {}, ...general }: Budget = budget ?? {};
  if ([general, ...Object.values(tools)].flatMap(Object.values).every((limit) => limit === undefined)) {
    throw new McprecError('toRespondWithin needs a budget in milliseconds, such as { p95: 50 }', { code: 'usage' });
  }
  const warn = warnInTest(options);
  const report = await bench(cassettes, received, { ...QUICK, ...options, budget, warn }).catch(rethrowInTest);
  // A passing test prints nothing, which must not hide that a limit went unproved.
  for (const { name, findings } of report.ok ? report.checks : []) {
    for (const { rule, message, remedies = [] } of findings) {
      if (rule === 'too-few-samples') warn(`${name}: ${message}; raise maxTimeMs`);
      else if (DOUBTS.includes(rule))
        warn(phrase`${name}: ${message}${remedies.flatMap((remedy) => ['\n  ', remedy].flat())}`);
    }
  }
  const expectation = `expected the server ${report.ok ? 'not ' : ''}to respond within ${JSON.stringify(budget)}`;
  return { pass: report.ok, message: () => `${expectation}\n\n${reportInTest(report)}` };
}
