import { formatLocation } from '../../base/error.ts';
import type { Check, Finding } from '../../base/finding.ts';
import { groupBy } from '../../base/maps.ts';
import { count } from '../../base/text/words.ts';

export const COMMON_CAUSE = 'common-cause';
const MAX_LISTED = 20;

const causeOf = ({ findings }: Check): string | undefined => findings.find(({ cause }) => cause !== undefined)?.cause;

/** The checks that failed from each cause. */
export function checksByCause(checks: readonly Check[]): Map<string, Check[]> {
  const explained = checks.filter((check) => causeOf(check) !== undefined);
  return groupBy(explained, (check) => causeOf(check) as string);
}

/** One check that stands for several: their cause, their names, and the first of them in full. */
function merged(cause: string, members: Check[]): Check {
  const [first] = members as [Check];
  const listed = members.slice(0, MAX_LISTED);
  const details = listed.map(({ name, location }) => (location ? `${name}  ${formatLocation(location)}` : name));
  if (members.length > listed.length) details.push(`… and ${count(members.length - listed.length, 'more', 'more')}`);

  const example = first.findings.find((finding) => finding.cause === cause) as Finding;
  const findings: Finding[] = [
    { rule: COMMON_CAUSE, level: 'error', message: cause, details },
    { ...example, label: 'the first', cause: undefined },
  ];
  return { ...first, name: `${count(members.length, 'call')}, from one cause`, findings };
}

/** For people: the checks with those of one cause as one, in the place of the first. Their other findings stay. */
export function groupedByCause(checks: readonly Check[]): Check[] {
  const groups = checksByCause(checks);
  return checks.flatMap((check) => {
    const cause = causeOf(check);
    const members = cause === undefined ? [] : (groups.get(cause) as Check[]);
    if (cause === undefined || members.length < 2) return [check];

    const group = check === members[0] ? [merged(cause, members)] : [];
    const findings = check.findings.filter((finding) => finding.cause !== cause);
    const status = findings.some(({ level }) => level === 'error') ? 'failed' : 'passed';
    return findings.length > 0 ? [...group, { ...check, status, findings } as const] : group;
  });
}
