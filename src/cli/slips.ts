/** The usual slips on a command line, and what to say about each. None quotes an argument, which may be a secret. */
import { existsSync } from 'node:fs';
import { McprecError } from '../base/error.ts';
import { didYouMean } from '../base/text/closest.ts';
import type { Flags } from './command.ts';

const LAUNCHER =
  /^(node|npx|npm|pnpm|yarn|bunx?|deno|tsx|python[\d.]*|py|uvx?|pipx|docker|go|cargo|java|dotnet|ruby|php|bash|sh)$/;

/** What other tools call our flags. */
const SYNONYMS: Record<string, string> = {
  '--port': '--listen',
  '--out': '--output',
  '--cassette': '--output',
  '--json': '--format json',
  '--junit': '--report FILE.xml',
  '--reporter': '--format',
};

/** Flags that a server is unlikely to have, and whose loss changes a check without a sign. */
const OURS_ALONE = /^--(update|learn|script|report|fail-on|against|baseline|budget|allow-destructive)(?==|$)/;

export function unknownFlag(command: string, typed: string, specs: Flags, mayBeServers: boolean): McprecError {
  const names = Object.keys(specs).map((name) => `--${name}`);
  const synonym = SYNONYMS[typed];
  const fallback = mayBeServers
    ? "If it is the server's flag, put -- before the server's command."
    : `See: mcprec ${command} --help`;
  const hint = names.some((name) => name === synonym?.split(' ')[0])
    ? `Did you mean ${synonym}?`
    : (didYouMean(typed, names) ?? fallback);
  return new McprecError(`${command} has no flag ${typed}`, { code: 'usage', hint });
}

/** Refuses an operand that starts a server's command, on a line without `--`. */
export function refuseBareCommand(command: string, operand: string): void {
  if (!LAUNCHER.test(operand) || existsSync(operand)) return;
  throw new McprecError(`-- is missing before ${operand}`, {
    code: 'usage',
    hint: `mcprec's flags go before it, and the server's command after it:\n  mcprec ${command} … -- ${operand} …`,
  });
}

/** Refuses a flag's value that is only the first word of a command. `next` is the word after it. */
export function refuseUnquotedCommand(flag: string, value: string, next: string | undefined): void {
  if (!LAUNCHER.test(value) || next === undefined || next.startsWith('--')) return;
  throw new McprecError(`${flag} takes its command as one word`, {
    code: 'usage',
    hint: `Put it in quotes: ${flag} '${value} …'`,
  });
}

/** A warning for each of the command's own flags that stands after `--`. */
export function misplacedFlags(specs: Flags, commandLine: readonly string[] = []): string[] {
  return commandLine.flatMap((word) => {
    const name = OURS_ALONE.exec(word)?.[1];
    return name && name in specs
      ? `--${name} is after --, so it goes to the server. If it is mcprec's, put it before.`
      : [];
  });
}
