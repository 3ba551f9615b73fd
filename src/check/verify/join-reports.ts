import { advise } from '../../base/advice.ts';
import type { Report } from '../../base/finding.ts';

/** The reports of several servers, by their names, as one. That of a single server stays as it is. */
export function joinReports(reports: ReadonlyMap<string, Report>): Report {
  const named = [...reports];
  const all = [...reports.values()];
  const first = all[0] as Report;
  if (all.length === 1) return first;

  const columns = all.find(({ table }) => table)?.table?.columns;
  const rows = named.flatMap(([name, { table }]) => table?.rows.map((row) => [name, ...row]) ?? []);
  // A check without a place in a cassette would not say whose it is.
  const checks = named.flatMap(([name, report]) =>
    report.checks.map((check) => (check.group === 'coverage' ? { ...check, group: `coverage of ${name}` } : check)),
  );
  return {
    command: first.command,
    sides: first.sides,
    ok: all.every(({ ok }) => ok),
    summary: named.map(([name, { summary }]) => `${name}: ${summary}`).join('; '),
    checks,
    notes: named.flatMap(([name, { notes }]) => notes.map((note) => `${name}: ${note}`)),
    table: columns && { columns: ['Server', ...columns], rows },
    data: { servers: Object.fromEntries(named.map(([name, { data }]) => [name, data])) },
    ...advise(all.flatMap(({ remedies = [] }) => remedies)),
  };
}
