import type { Location } from '../../base/error.ts';
import type { Difference, Finding, Report } from '../../base/finding.ts';
import { type JsonObject, stringifyJson } from '../../base/json/json.ts';
import { formatPointer } from '../../base/json/pointer.ts';
import { printableJson } from '../../base/text/printable-json.ts';
import { checksByCause } from './by-cause.ts';
import { patchOf } from './patch.ts';

const REPORT_VERSION = 1;

const locationJson = (location: Location | undefined): JsonObject | undefined => location && { ...location };

function differenceJson({ within: _within, settled: _settled, ...difference }: Difference): JsonObject {
  return { ...difference, path: formatPointer(difference.path) };
}

function findingJson(finding: Finding): JsonObject {
  const { rule, level, label, message, cause, path, location, differences, details, hint } = finding;
  return {
    rule,
    level,
    label,
    message,
    cause,
    path,
    location: locationJson(location),
    differences: differences?.map(differenceJson),
    patch: differences && patchOf(differences),
    details,
    hint,
  };
}

/** For programs: every check, with nothing clipped. */
export function renderJson({ command, ok, summary, notes, hint, table, checks, data }: Report): string {
  const listed = checks.map(({ name, group, status, location, durationMs, findings }) => ({
    name,
    group,
    status,
    location: locationJson(location),
    durationMs: durationMs === undefined ? undefined : Number(durationMs.toFixed(3)),
    findings: findings.map(findingJson),
  }));
  const causes = [...checksByCause(checks)].map(([cause, members]) => ({ cause, checks: members.length }));
  const head = { version: REPORT_VERSION, command, ok, summary, notes, hint };
  const text = stringifyJson(
    { ...head, causes: causes.length > 0 ? causes : undefined, table, checks: listed, data },
    2,
  );
  return `${printableJson(text)}\n`;
}
