import type { Check, Finding } from '../../base/finding.ts';
import { count, formatDuration } from '../../base/text/words.ts';
import { budgetFindings, limitsFor } from './budget.ts';
import type { CallSamples, Failure } from './contender.ts';
import type { Experiment } from './measure.ts';
import type { RowFigures } from './rows.ts';
import type { SpeedChange, Tolerance } from './verdict.ts';
import { type Operation, START_UP } from './workload.ts';

const CANNOT_REPEAT =
  'It worked at first and failed when repeated. If it can only work once, leave it out with --skip, or bench.skip in the config.';

export const formatRatio = (ratio: number): string => ratio.toFixed(2);

/** One finding for the calls that went wrong in one way, at the first of them. */
function failureFinding(
  failed: [Operation, CallSamples][],
  rule: string,
  level: Finding['level'],
  where: string,
): Finding[] {
  const [first] = failed;
  if (!first) return [];
  const { message, details, onRepeat } = first[1].failure as Failure;
  const errors = failed.reduce((sum, [, tally]) => sum + tally.errors, 0);
  const hint = onRepeat && !first[1].retired ? CANNOT_REPEAT : undefined;
  const { location } = first[0];
  return [{ rule, level, message: `failed ${count(errors, 'time')}${where}: ${message}`, details, location, hint }];
}

/** A call that the baseline fails too is not this change's doing, and one that only the baseline fails may be new. */
function failureFindings(calls: readonly Operation[], { contenders: [contender, baseline] }: Experiment): Finding[] {
  const failing = (here: boolean, there: boolean): [Operation, CallSamples][] =>
    calls
      .filter((call) => contender.tally(call).errors > 0 === here && (baseline?.tally(call).errors ?? 0) > 0 === there)
      .map((call) => [call, (here || !baseline ? contender : baseline).tally(call)]);
  return [
    ...failureFinding(failing(true, false), 'call-failed', 'error', ''),
    ...failureFinding(failing(true, true), 'both-failed', 'warning', ', and on the baseline too'),
    ...failureFinding(failing(false, true), 'baseline-failed', 'warning', ' on the baseline only'),
  ];
}

function verdictFindings(
  { verdict, ratio, limit }: SpeedChange,
  p50s: (number | undefined)[],
  { threshold, floorMs }: Tolerance,
): Finding[] {
  const range = `${formatRatio(ratio.low)} to ${formatRatio(ratio.high)}`;
  const change = `takes ${formatRatio(ratio.estimate)} times as long as the baseline (${range})`;
  // One heavy call, or one stalled round, moves the ratio and leaves p50 alone.
  const [before, after] = p50s;
  const moved = before && after && after / before > limit;
  const details = moved ? [`p50 was ${formatDuration(before)} and is ${formatDuration(after)}`] : [];
  if (verdict === 'slower') {
    const bound = limit > 1 + threshold / 100 ? `floor of ${formatDuration(floorMs)}` : `threshold of ${threshold}%`;
    const message = `${change}, over the ${bound}`;
    return [{ rule: 'slower', level: 'error', message, details }];
  }
  if (verdict !== 'inconclusive' || ratio.estimate <= limit || !moved) return [];
  const hint = 'More --rounds or --max-time narrow the interval, and so does a quieter machine.';
  const message = `${change}, which may be noise`;
  return [{ rule: 'inconclusive', level: 'warning', message, details, hint }];
}

/** Judges one row: by its errors, its budget and its baseline. */
export function checkRow(
  row: string,
  figures: RowFigures,
  comparison: SpeedChange | undefined,
  run: Experiment,
): Check {
  const { workload, contenders, reference, budgets } = run;
  const calls = workload.rows.get(row) as [Operation, ...Operation[]];
  const findings = failureFindings(calls, run);
  const unsent = calls.find((call) => contenders[0].tally(call).skipped !== undefined);
  if (unsent) {
    const message = `not sent: ${contenders[0].tally(unsent).skipped}`;
    findings.push({ rule: 'not-sent', level: 'warning', message, location: unsent.location });
  }
  if (comparison) findings.push(...verdictFindings(comparison, [reference?.p50Of(row), figures.p50], run));
  else if (reference && findings.length === 0 && row !== START_UP) {
    const hint = reference.paired ? undefined : 'If the cassette has changed, save the baseline again.';
    findings.push({
      rule: 'no-baseline',
      level: 'warning',
      message: 'the baseline has no times for these calls',
      hint,
    });
  }
  findings.push(...budgetFindings(figures.samples.flat(), limitsFor(row, budgets)));
  const failed = findings.some(({ level }) => level === 'error');
  const status = failed ? 'failed' : figures.calls === 0 ? 'skipped' : 'passed';
  const { location } = calls[0];
  return { name: row, group: location.file, status, findings, location, durationMs: figures.p50 };
}
