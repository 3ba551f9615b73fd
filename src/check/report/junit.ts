import { formatLocation } from '../../base/error.ts';
import type { Check, Report } from '../../base/finding.ts';
import { groupBy } from '../../base/maps.ts';
import { printable, printableLines } from '../../base/text/printable.ts';
import { tableLines } from '../../base/text/table.ts';
import { count } from '../../base/text/words.ts';
import { checksByCause } from './by-cause.ts';
import { findingLines } from './text.ts';

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** XML 1.0 has no way to write most control characters, or the last two of the basic plane. */
function xml(text: string): string {
  const spell = (found: string): string => ENTITIES[found] ?? `\\u${found.charCodeAt(0).toString(16)}`;
  return printableLines(text).replace(/[&<>"\ufffe\uffff]/g, spell);
}

function attributes(values: Record<string, string | number | undefined>): string {
  return Object.entries(values)
    .map(([name, value]) => (value === undefined ? '' : ` ${name}="${xml(printable(String(value)))}"`))
    .join('');
}

const seconds = (ms: number): string => (ms / 1000).toFixed(3);

function totals(checks: Check[]): Record<string, string | number> {
  const withStatus = (status: Check['status']): number => checks.filter((check) => check.status === status).length;
  const time = seconds(checks.reduce((sum, { durationMs = 0 }) => sum + durationMs, 0));
  return { tests: checks.length, failures: withStatus('failed'), errors: 0, skipped: withStatus('skipped'), time };
}

function testCase(check: Check, name: string, { sides, hint }: Report): string {
  const { group, status, findings, location, durationMs = 0 } = check;
  const head = attributes({
    name,
    classname: group,
    file: location?.file,
    line: location?.line,
    time: seconds(durationMs),
  });
  if (status === 'passed' && findings.length === 0) return `    <testcase${head}/>`;
  const lines = findings.flatMap((finding) => findingLines(finding, { sides, shownAt: location }));
  const main = findings.find(({ level }) => level === 'error') ?? findings[0];
  const place = location ? [formatLocation(location)] : [];
  const cause = main?.cause === undefined ? [] : [`Common cause: ${printable(main.cause)}`];
  // Most CI systems show a failure's text, and few show a suite's output.
  const advice = status === 'failed' && hint ? [hint] : [];
  const text = xml([...place, ...cause, ...lines, ...advice].join('\n'));
  const body = {
    failed: `<failure${attributes({ message: main?.message, type: main?.rule })}>${text}</failure>`,
    skipped: `<skipped${attributes({ message: main?.message })}/>`,
    passed: `<system-out>${text}</system-out>`,
  }[status];
  return `    <testcase${head}>\n      ${body}\n    </testcase>`;
}

function testSuite(group: string, checks: Check[], report: Report, remarks: string[]): string[] {
  // GitLab and Jenkins merge cases of one name, which would let a pass hide a failure.
  const seen = new Map<string, number>();
  const cases = checks.map((check) => {
    const nth = (seen.get(check.name) ?? 0) + 1;
    seen.set(check.name, nth);
    return testCase(check, nth > 1 ? `${check.name} (${nth})` : check.name, report);
  });
  const output = remarks.length > 0 ? [`    <system-out>${xml(remarks.join('\n'))}</system-out>`] : [];
  return [`  <testsuite${attributes({ name: group, ...totals(checks) })}>`, ...cases, ...output, '  </testsuite>'];
}

/** For CI systems: a suite for each group of checks. It has a failure exactly when the command fails. */
export function renderJunit(report: Report): string {
  const { command, ok, summary, notes, hint, table } = report;
  const name = `mcprec ${command}`;
  const checks = [...report.checks];
  if (checks.length === 0 || (!ok && !checks.some(({ status }) => status === 'failed'))) {
    const finding = { rule: command, level: ok ? 'info' : 'error', message: summary } as const;
    checks.push({ name, group: name, status: ok ? 'passed' : 'failed', findings: [finding] });
  }
  const groups = groupBy(checks, ({ group }) => group);
  const causes = [...checksByCause(checks)].map(
    ([cause, members]) => `${count(members.length, 'call')} failed from one cause: ${cause}`,
  );
  const remarks = [
    ...(table ? tableLines(table) : []),
    ...[...causes, ...notes].map(printable),
    ...(hint ? [hint] : []),
  ];
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${attributes({ name, ...totals(checks) })}>`,
    ...[...groups].flatMap(([group, members], index) => testSuite(group, members, report, index === 0 ? remarks : [])),
    '</testsuites>',
    '',
  ].join('\n');
}
