import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fromRoot, tempFolder } from './cli.ts';
import { isQuick } from './selection.ts';

test.each([
  ["import Ajv from 'ajv/dist/2020.js';", true],
  ["import { spawn } from 'node:child_process';", false],
  ['const target = { command: process.execPath };', false],
  ["fromRoot('dist/index.js');", false],
  ["import { verify } from 'mcprec';", false],
  ['// Not quick: it takes a minute.', false],
])('%s is quick: %s', (source, expected) => {
  const file = join(tempFolder(), 'a.test.ts');
  writeFileSync(file, source);
  expect(isQuick(file)).toBe(expected);
});

test('a file is judged with its helpers', () => {
  expect(isQuick(fromRoot('test/docs/samples.test.ts'))).toBe(false);
});
