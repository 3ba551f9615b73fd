import type { Report } from '../../base/finding.ts';

/** A report as people read it: without the findings that are only counted, and with the note that counts them. */
export function withoutFolded(report: Report): Report {
  if (!report.folded) return report;
  const { labels, note, hint } = report.folded;
  const checks = report.checks.map((check) => ({
    ...check,
    findings: check.findings.filter(({ level, label = level }) => !labels.includes(label)),
  }));
  return { ...report, checks, notes: [...report.notes, hint ? `${note} ${hint}` : note] };
}
