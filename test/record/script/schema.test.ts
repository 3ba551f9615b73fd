import { readFileSync, writeFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { SCRIPT_SCHEMA } from '../../../src/record/script/schema.ts';
import { fromRoot } from '../../support/cli.ts';

const FILE = fromRoot('schemas/script.schema.json');

test('the published schema is the one that scripts are checked with (UPDATE_SCHEMA=1 rewrites it)', () => {
  const schema = { $schema: 'http://json-schema.org/draft-07/schema#', title: 'mcprec script', ...SCRIPT_SCHEMA };
  if (process.env.UPDATE_SCHEMA) writeFileSync(FILE, `${JSON.stringify(schema, null, 2)}\n`);
  expect(JSON.parse(readFileSync(FILE, 'utf8'))).toEqual(schema);
});

test('Ajv takes the example scripts with it, and refuses a misspelt key', () => {
  const validate = new Ajv({ strict: false }).compile(JSON.parse(readFileSync(FILE, 'utf8')));
  for (const name of ['notes', 'library', 'shop']) {
    expect(validate(parse(readFileSync(fromRoot(`examples/${name}.script.yaml`), 'utf8')))).toBe(true);
  }
  expect(validate({ steps: [{ call: 'a', argument: {} }] })).toBe(false);
});
