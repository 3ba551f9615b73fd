import { McprecError } from '../../base/error.ts';
import { formatPointer, parsePointer, pathMatches } from '../../base/json/pointer.ts';
import { didYouMean } from '../../base/text/closest.ts';
import type { Change, ChangedItem } from './change.ts';
import { type DriftRule, FAIL_ON, LEVELS, type Level, RULES } from './rules.ts';

/** A finding that has been looked at and may pass. */
export interface Acceptance {
  rule: DriftRule;
  /** The finding's path, in which `*` stands for any one step and `**` for any number. */
  path: string;
  reason?: string;
}

export interface Policy {
  /** The least level that fails the comparison. The default is `breaking`. */
  failOn?: (typeof FAIL_ON)[number];
  /** Other levels for rules, or `off`. */
  rules?: Partial<Record<DriftRule, Level | 'off'>>;
  accept?: Acceptance[];
}

/** A change with its level. */
export interface Judged extends Change {
  subject: ChangedItem;
  level: Level;
  /** Its whole path, as reports show it and `accept` names it. */
  pointer: string;
  accepted: boolean;
}

export function stepsOf({ part, name }: Pick<ChangedItem, 'part' | 'name'>, path: readonly string[]): string[] {
  return part === 'server' ? [...path] : [part, name, ...path];
}

export function fails(level: Level, { failOn = 'breaking' }: Policy): boolean {
  return LEVELS.indexOf(level) <= FAIL_ON.indexOf(failOn);
}

/** A config is checked as it is read. This is for the library's callers, whose slip would else pass every change. */
export function checkPolicy({ failOn = 'breaking', rules = {}, accept = [] }: Policy): void {
  const oneOf = (what: string, value: unknown, choices: readonly unknown[]): void => {
    if (!choices.includes(value))
      throw new McprecError(`${what} must be one of ${choices.join(', ')}, not ${JSON.stringify(value)}`, {
        code: 'usage',
      });
  };
  oneOf('failOn', failOn, FAIL_ON);
  for (const rule of [...Object.keys(rules), ...accept.map((entry) => String(entry.rule))]) {
    if (!Object.hasOwn(RULES, rule))
      throw new McprecError(`there is no drift rule ${rule}`, {
        code: 'usage',
        hint: didYouMean(rule, Object.keys(RULES)),
      });
  }
  for (const [rule, level] of Object.entries(rules)) oneOf(`the level of ${rule}`, level, [...LEVELS, 'off']);
  for (const { path } of accept) {
    if (!path?.startsWith('/'))
      throw new McprecError(`a path to accept must start with /, not ${JSON.stringify(path)}`, { code: 'usage' });
  }
}

/** Gives each change its level, and says which acceptances matched nothing. */
export function judge(
  subjects: ChangedItem[],
  { rules = {}, accept = [] }: Policy,
): { judged: Judged[]; unused: Acceptance[] } {
  const unused = new Set(accept);
  const judged = subjects.flatMap((subject) =>
    subject.changes.flatMap((change): Judged[] => {
      const level = change.calls ? 'breaking' : (rules[change.rule] ?? RULES[change.rule]);
      const steps = stepsOf(subject, change.path);
      const matching = accept.filter(
        ({ rule, path }) => rule === change.rule && pathMatches(parsePointer(path) ?? [], steps),
      );
      for (const entry of matching) unused.delete(entry);
      return level === 'off'
        ? []
        : [{ ...change, subject, level, pointer: formatPointer(steps), accepted: matching.length > 0 }];
    }),
  );
  return { judged, unused: [...unused] };
}
