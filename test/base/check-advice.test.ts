import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { fromRoot, tempFolder } from '../support/cli.ts';

const SOURCES = {
  'cli/a.ts': ["warn('give --force');", "throw new McprecError('bad');"],
  'record/bad.ts': [
    "throw new McprecError('bad', { hint });",
    "class Late extends McprecError { constructor() { super('late'); } }",
    'warn(`${file} needs --force`);',
    "warn('run mcprec verify');",
  ],
  'record/good.ts': [
    "throw new McprecError(phrase`run ${command('verify', '--learn')}`, { code: 'usage' });",
    "const table = { runs: { help: 'How many runs --learn compares' } };",
    "warn('mcprec cannot go on; try git checkout --ours');",
  ],
};

test('the lint names each error without a code, and each flag or command in a message outside cli/', () => {
  const root = tempFolder();
  for (const [name, lines] of Object.entries(SOURCES)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), lines.join('\n'));
  }
  const script = fromRoot('scripts/check-advice.mjs');
  const { status, stderr } = spawnSync(process.execPath, [script, root], { encoding: 'utf8' });
  expect(status).toBe(1);
  expect(stderr.trimEnd().split('\n')).toEqual([
    'cli/a.ts:2: the error has no code; base/error.ts lists them',
    'record/bad.ts:1: the error has no code; base/error.ts lists them',
    'record/bad.ts:2: the error has no code; base/error.ts lists them',
    'record/bad.ts:3: the message spells out --force; use option() or command() in a phrase',
    'record/bad.ts:4: the message spells out mcprec verify; use option() or command() in a phrase',
  ]);
});
