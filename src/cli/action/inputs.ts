import { type Config, loadConfig } from '../../api/config.ts';
import { McprecError, reasonOf } from '../../base/error.ts';
import { isObject, stringField, tryParseJson } from '../../base/json/json.ts';
import { didYouMean } from '../../base/text/closest.ts';
import { splitWords } from '../../base/text/split-words.ts';
import { serverFromText } from '../../config/server-text.ts';

export const CHECKS = ['verify', 'diff', 'lint', 'bench'] as const;
export type CheckName = (typeof CHECKS)[number];

/** The inputs of action.yml. Lists are words of a command line, ready to pass on. */
export interface Inputs {
  checks: CheckName[];
  /** Those of `checks` that are reported, and do not decide the job. */
  advisory: CheckName[];
  cassettes: string[];
  server: string[];
  baseServer: { text: string; words: string[] } | undefined;
  snapshot: string | undefined;
  config: string[];
  args: Record<CheckName, string[]>;
  comment: { key: string; token: string } | undefined;
}

function targetWords(input: string, text: string, config: Config): string[] {
  const target = serverFromText(`the input ${input}`, text, config);
  if (target.name !== undefined) return [`--server=${target.name}`];
  return 'url' in target ? [`--url=${target.url}`] : ['--', target.command, ...(target.args ?? [])];
}

function checksIn(text: string): CheckName[] {
  const names = text.split(/[\s,]+/).filter(Boolean);
  const unknown = names.find((name) => !CHECKS.includes(name as CheckName));
  if (unknown === undefined && names.length > 0) return CHECKS.filter((name) => names.includes(name));
  throw new McprecError(`the input checks takes verify, diff, lint and bench, not ${JSON.stringify(unknown ?? text)}`, {
    code: 'usage',
    hint: didYouMean(unknown ?? '', CHECKS),
  });
}

function enter(folder: string): void {
  try {
    process.chdir(folder);
  } catch (cause) {
    throw new McprecError(`cannot enter the working-directory ${folder}: ${reasonOf(cause)}`, { code: 'usage', cause });
  }
}

/** Reads the inputs from their JSON, and moves to their working folder. */
export async function readInputs(json: string | undefined): Promise<Inputs> {
  const given = tryParseJson(json ?? '');
  if (!isObject(given))
    throw new McprecError('this script is run by action.yml, which gives it its inputs', { code: 'usage' });
  const input = (name: string): string => stringField(given, name)?.trim() ?? '';
  const flags = (name: CheckName): string[] => splitWords(`the input ${name}-args`, input(`${name}-args`));
  // A path that starts with a dash would be read as a flag.
  const operand = (path: string): string => path.trim().replace(/^-/, './-');
  if (!/^(true|false)$/i.test(input('comment'))) {
    throw new McprecError(`the input comment must be true or false, not ${JSON.stringify(input('comment'))}`, {
      code: 'usage',
    });
  }
  enter(input('working-directory') || '.');
  const config = await loadConfig(input('config') || undefined);
  const base = input('base-server');
  const comments = input('comment').toLowerCase() === 'true';
  // A workflow that never asked for lint gets its report, and is not failed by it.
  const isAuto = input('checks') === 'auto';
  return {
    checks: isAuto ? [...CHECKS] : checksIn(input('checks')),
    advisory: isAuto ? ['lint'] : [],
    cassettes: input('cassettes').split('\n').map(operand).filter(Boolean),
    server: targetWords('server', input('server'), config),
    baseServer: base ? { text: base, words: targetWords('base-server', base, config) } : undefined,
    snapshot: operand(input('snapshot')) || undefined,
    config: input('config') ? [`--config=${input('config')}`] : [],
    args: { verify: flags('verify'), diff: flags('diff'), lint: flags('lint'), bench: flags('bench') },
    comment: comments ? { key: input('comment-key'), token: input('github-token') } : undefined,
  };
}
