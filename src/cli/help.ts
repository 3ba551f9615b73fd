import type { Command } from './command.ts';

function columns(rows: [string, string][]): string[] {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`);
}

export function overview(commands: Record<string, { summary: string }>): string {
  return [
    'mcprec records, replays and verifies Model Context Protocol traffic.',
    '',
    'Commands:',
    ...columns(Object.entries(commands).map(([name, { summary }]) => [name, summary])),
    '',
    'Start with:',
    '  mcprec init -- node server.js',
    '  mcprec verify',
    '',
    'Exit codes: 0 passed, 1 a check found something, 2 could not run.',
    'More: mcprec COMMAND --help',
    '',
  ].join('\n');
}

export function commandHelp(name: string, summary: string, { usage, flags, examples }: Command): string {
  const rows = Object.entries(flags).map(([flag, { short, value, choices, many, help }]): [string, string] => [
    `${short ? `-${short}, ` : '    '}--${flag}${value ? ` ${value}` : ''}`,
    `${help}${choices ? ` (${choices.join(', ')})` : ''}${many ? ' (repeatable)' : ''}`,
  ]);
  const target = usage.some((form) => form.includes('TARGET'));
  return [
    `${summary}.`,
    '',
    'Usage:',
    ...usage.map((form) => `  mcprec ${name} ${form}`),
    ...(target ? ['', 'TARGET is -- COMMAND ARGS…, or --url URL, or --server NAME from the config.'] : []),
    '',
    'Flags:',
    ...columns(rows),
    '',
    'Examples:',
    ...examples.map((example) => `  ${example}`),
    '',
  ].join('\n');
}
