import { advise } from '../../base/advice.ts';
import { McprecError } from '../../base/error.ts';
import { formatPointer, parsePointer, pathMatches } from '../../base/json/pointer.ts';
import { didYouMean } from '../../base/text/closest.ts';
import { CLIENT_NAMES, type Flaw, type LintClient } from '../flaws/flaw.ts';
import { LINT_RULES } from '../flaws/rules.ts';
import type { Change, ChangedItem } from './change.ts';
import { listed } from './phrases.ts';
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
  /** The clients that must take the listing. What one of them refuses is an error, and no longer a warning. */
  clients?: readonly LintClient[];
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
export function checkPolicy({ failOn = 'breaking', rules = {}, accept = [], clients = [] }: Policy): void {
  const oneOf = (what: string, value: unknown, choices: readonly unknown[]): void => {
    if (!choices.includes(value))
      throw new McprecError(`${what} must be one of ${choices.join(', ')}, not ${JSON.stringify(value)}`, {
        code: 'usage',
      });
  };
  oneOf('failOn', failOn, FAIL_ON);
  for (const client of clients) oneOf('a client', client, CLIENT_NAMES);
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

/** A flaw in the form that `judge` takes, with its remedy and the clients that it is about. */
export function changeOfFlaw(flaw: Flaw): Change {
  const clients = flaw.refusers?.map(({ client }) => client);
  const message = clients ? `for ${listed(clients, 'and')}, ${flaw.message}` : flaw.message;
  return { ...flaw, message, ...advise([LINT_RULES[flaw.rule].remedy]) };
}

/** A level from the config comes before the one that a named client would give. */
export function levelOf({ rule, refusers = [] }: Change, { rules = {}, clients = [] }: Policy): Level | 'off' {
  const isRefused = RULES[rule] === 'warning' && refusers.some(({ client }) => clients.includes(client));
  return rules[rule] ?? (isRefused ? 'breaking' : RULES[rule]);
}

export function unusedNote({ rule, path }: Acceptance): string {
  return `The accepted ${rule} at ${path} matches nothing, and can be deleted.`;
}

/** Gives each change its level, and says which acceptances matched nothing. */
export function judge(subjects: ChangedItem[], policy: Policy): { judged: Judged[]; unused: Acceptance[] } {
  const { accept = [] } = policy;
  const unused = new Set(accept);
  const judged = subjects.flatMap((subject) =>
    subject.changes.flatMap((change): Judged[] => {
      const level = change.calls ? 'breaking' : levelOf(change, policy);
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
