import { McprecError } from '../error.ts';

/** `value`, once it is known to be one of `choices` or to be missing. `what` names the flag or setting in an error. */
export function requireChoice<Choice extends string>(
  what: string,
  value: string | undefined,
  choices: readonly Choice[],
): Choice | undefined {
  if (value === undefined || choices.includes(value as Choice)) return value as Choice | undefined;
  throw new McprecError(`${what} must be one of ${choices.join(', ')}, not ${JSON.stringify(value)}`, {
    code: 'usage',
  });
}

/** `a, b or c`. */
export function anyOf(choices: readonly string[]): string {
  return choices.length < 2 ? choices.join('') : `${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}`;
}
