import { type Location, McprecError } from '../../base/error.ts';
import type { Check, Finding, Report } from '../../base/finding.ts';
import { getOrAdd } from '../../base/maps.ts';
import { didYouMean } from '../../base/text/closest.ts';
import { fitsWildcard } from '../../base/text/wildcard.ts';
import { count, formatCounts } from '../../base/text/words.ts';
import { CALL_TOOL } from '../../protocol/methods.ts';
import { type Call, subjectName } from '../calls/call.ts';
import { type AlertRules, breachesOf, describeBreach, hasLimits, limitsFor } from './limits.ts';
import { type Stats, type StatsRow, toolKey } from './summary.ts';

const RULES = { p95: 'p95-over-limit', errorRate: 'error-rate-over-limit' };

/** Where each tool was first called, which is the line that a finding about all its calls points to. */
export class FirstCalls {
  readonly #places = new Map<string, Location>();

  add(call: Call): void {
    if (call.method !== CALL_TOOL) return;
    getOrAdd(this.#places, toolKey(call.server, subjectName(call)), () => ({ file: call.file, line: call.line }));
  }

  locate(check: Check): Check {
    const places = [{ location: this.#places.get(toolKey(check.group, check.name)) }];
    return { ...check, findings: check.findings.map((finding) => ({ ...finding, places })) };
  }
}

function checkTool(row: StatsRow, rules: AlertRules): Check {
  const limits = limitsFor(rules, row.name);
  const check = { name: row.name, group: row.server ?? '' };
  const calls = count(row.calls, 'call');
  if (row.calls < limits.minCalls) {
    const message = `not judged: it has ${calls}, and minCalls is ${limits.minCalls}`;
    return { ...check, status: 'skipped', findings: [{ rule: 'too-few-calls', level: 'info', message }] };
  }
  if (row.p95 === null && limits.errorRate === undefined) {
    const message = `not judged: it has ${calls}, and none was answered`;
    return { ...check, status: 'skipped', findings: [{ rule: 'never-answered', level: 'warning', message }] };
  }
  const findings = breachesOf(row, limits).map(
    (breach): Finding => ({
      rule: RULES[breach.metric],
      level: 'error',
      message: `${describeBreach(breach)}, in ${calls}`,
    }),
  );
  const status = findings.length > 0 ? 'failed' : 'passed';
  if (row.unanswered > 0) {
    findings.push({ rule: 'never-answered', level: 'warning', message: `${row.unanswered} of ${calls} got no answer` });
  }
  return { ...check, status, findings };
}

/** Throws unless there is a limit to check, which is best known before a large cassette is read. */
export function requireLimits(rules: AlertRules): void {
  if (hasLimits(rules)) return;
  throw new McprecError('there are no limits to check', {
    code: 'usage',
    hint: 'Set some in mcprec.config.json:\n  { "alerts": { "p95": 500, "errorRate": 0.05 } }',
  });
}

/** Holds each tool to its limits. `stats` is by tool. Throws if no tool can be judged, since that is no pass. */
export function checkLimits(stats: Stats, rules: AlertRules, firstCalls: FirstCalls): Report {
  const limited = stats.rows.filter(({ name }) => hasLimits(limitsFor(rules, name)));
  const checks = limited.map((row) => firstCalls.locate(checkTool(row, rules)));
  const names = stats.rows.map(({ name }) => name);
  const notes = Object.keys(rules.tools ?? {})
    .filter((pattern) => !names.some((name) => fitsWildcard(pattern, name)))
    .map((pattern) => `${pattern} has limits, but was not called. ${didYouMean(pattern, names) ?? ''}`.trim());
  if (checks.every(({ status }) => status === 'skipped')) {
    const reasons = checks.map(({ name, findings }) => `${name} was ${findings[0]?.message}.`);
    throw new McprecError('no tool with a limit has enough calls to be judged', {
      code: 'nothing-checked',
      hint: [...reasons, ...notes, 'Record more calls, or lower alerts.minCalls in the config.'].join('\n'),
    });
  }
  const having = (status: Check['status']): number => checks.filter((check) => check.status === status).length;
  const summary = formatCounts({ failed: having('failed'), passed: having('passed'), skipped: having('skipped') });
  return { command: 'stats', ok: checks.every(({ status }) => status !== 'failed'), summary, checks, notes };
}
