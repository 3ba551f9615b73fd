import { bench } from '../../api/bench.ts';
import { McprecError } from '../../base/error.ts';
import { parseCount, parseDuration, parsePositive } from '../../base/text/quantity.ts';
import { shellLine } from '../../base/text/words.ts';
import { parseBudget } from '../../check/bench/budget.ts';
import { withHistograms } from '../../check/bench/histogram.ts';
import { loadConfig } from '../../config/load.ts';
import { defineCommand } from '../command.ts';
import { DRIVER_FLAGS, driverOptions } from '../driver-flags.ts';
import { MACHINE_FLAGS, machineOptions } from '../machine-flags.ts';
import { progressLine } from '../progress.ts';
import { READ_FLAGS, readOptions } from '../read-flags.ts';
import { askedRedaction, REDACT_FLAGS } from '../redact-flags.ts';
import { printReport, REPORT_FLAGS } from '../report-flags.ts';
import { serverFromText } from '../server-text.ts';
import { requiredTarget, TARGET_FLAGS } from '../target.ts';

const parsePercent = (what: string, text: string): number => parsePositive(what, text.replace(/(?<=\d)%$/, ''));

function parseSpan(what: string, text: string): number {
  const ms = parseDuration(what, text);
  if (ms === 0) throw new McprecError(`${what} must be above 0`);
  return ms;
}

export const command = defineCommand({
  usage: ['CASSETTE… [--against SERVER | --baseline FILE] TARGET'],
  flags: {
    against: { value: 'SERVER', help: "Compare with this 'COMMAND', URL or config name, in the same run" },
    baseline: { value: 'FILE', help: 'Compare with a saved run' },
    save: { value: 'FILE', help: 'Save this run as a baseline, if it passes' },
    threshold: { value: 'PERCENT', help: 'The slowdown that fails a comparison (default 10)' },
    floor: { value: 'DURATION', help: 'A smaller change never counts (default 0.2ms)' },
    budget: { value: '[TOOL:]p95=DURATION', many: true, help: 'Fail if p50, p95 or p99 is over a limit' },
    concurrency: { value: 'N', help: 'Keep N calls in flight, and report throughput' },
    rounds: { value: 'N', help: 'Measure exactly N fresh processes (default 5, and more until a comparison is clear)' },
    'round-time': { value: 'DURATION', help: 'About how long a round lasts (default 1s, and up to 3s for slow calls)' },
    'max-time': { value: 'DURATION', help: 'When to stop adding rounds or samples (default 60s)' },
    ...DRIVER_FLAGS,
    ...REPORT_FLAGS,
    ...TARGET_FLAGS,
    ...REDACT_FLAGS,
    ...READ_FLAGS,
    ...MACHINE_FLAGS,
  },
  examples: [
    'mcprec bench notes.mcp.jsonl -- node server.js',
    "mcprec bench notes.mcp.jsonl --against 'node base/server.js' -- node server.js",
    'mcprec bench notes.mcp.jsonl --budget p95=50ms --concurrency 8 --url http://localhost:3000/mcp',
  ],
  async run(input) {
    const { flags, operands } = input;
    if (operands.length === 0) {
      throw new McprecError('no cassette is given', {
        hint: 'Its calls are the workload: mcprec bench CASSETTE -- COMMAND',
      });
    }
    const target = await requiredTarget(input, `mcprec bench ${shellLine(operands.slice(0, 1))} -- node server.js`);
    const config = await loadConfig(flags.config);
    const value = <Value>(name: keyof typeof flags, parse: (what: string, text: string) => Value): Value | undefined =>
      typeof flags[name] === 'string' ? parse(`--${name}`, flags[name]) : undefined;
    if ((flags.threshold ?? flags.floor) !== undefined && (flags.against ?? flags.baseline) === undefined) {
      throw new McprecError(`--${flags.threshold ? 'threshold' : 'floor'} needs --against or --baseline`, {
        hint: 'For a limit of its own, use --budget p95=50ms.',
      });
    }
    const progress = progressLine();
    const report = await bench(operands, target, {
      ...machineOptions(flags),
      ...(await readOptions(flags)),
      ...driverOptions(flags),
      against: value('against', (what, text) => serverFromText(what, text, config)),
      baseline: flags.baseline,
      save: flags.save,
      threshold: value('threshold', parsePercent),
      floorMs: value('floor', parseDuration),
      budget: parseBudget(flags.budget),
      concurrency: value('concurrency', parseCount),
      rounds: value('rounds', parseCount),
      roundTimeMs: value('round-time', parseSpan),
      maxTimeMs: value('max-time', parseSpan),
      redact: askedRedaction(flags),
      config: flags.config,
      warn: progress.warn,
      onProgress: ({ round, rounds }) =>
        progress.show(round / (rounds + 1), round === 0 ? 'trial run' : `round ${round} of ${rounds}`),
    }).finally(progress.clear);
    const forEyes = process.stdout.isTTY && (flags.format ?? 'text') === 'text';
    return printReport(forEyes ? withHistograms(report) : report, flags);
  },
});
