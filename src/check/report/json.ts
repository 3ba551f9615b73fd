import type { Location } from '../../base/error.ts';
import type { Finding, Report } from '../../base/finding.ts';
import { type JsonObject, stringifyJson } from '../../base/json/json.ts';
import { formatPointer } from '../../base/json/pointer.ts';
import { printableJson } from '../../base/text/printable-json.ts';
import { patchOf } from './patch.ts';

const REPORT_VERSION = 1;

const locationJson = (location: Location | undefined): JsonObject | undefined => location && { ...location };

function findingJson({ rule, level, label, message, path, location, differences, details, hint }: Finding): JsonObject {
  return {
    rule,
    level,
    label,
    message,
    path,
    location: locationJson(location),
    differences: differences?.map(({ within: _, ...difference }) => ({
      ...difference,
      path: formatPointer(difference.path),
    })),
    patch: differences && patchOf(differences),
    details,
    hint,
  };
}

/** For programs: every check, with nothing clipped. */
export function renderJson({ command, ok, summary, notes, table, checks, data }: Report): string {
  const listed = checks.map(({ name, group, status, location, durationMs, findings }) => ({
    name,
    group,
    status,
    location: locationJson(location),
    durationMs: durationMs === undefined ? undefined : Number(durationMs.toFixed(3)),
    findings: findings.map(findingJson),
  }));
  const text = stringifyJson({ version: REPORT_VERSION, command, ok, summary, notes, table, checks: listed, data }, 2);
  return `${printableJson(text)}\n`;
}
