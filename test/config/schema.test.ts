import { readFileSync, writeFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { wholeSchema } from '../../src/api/config.ts';
import { mistakes } from '../../src/config/check.ts';
import { fromRoot } from '../support/cli.ts';

const CONFIG_SCHEMA = await wholeSchema();
const FILE = fromRoot('schemas/config.schema.json');

test('the published schema is that of the sections (UPDATE_SCHEMA=1 rewrites it)', () => {
  const head = { $schema: 'http://json-schema.org/draft-07/schema#', title: 'mcprec.config.json' };
  const schema = { ...head, allowComments: true, allowTrailingCommas: true, ...CONFIG_SCHEMA };
  if (process.env.UPDATE_SCHEMA) writeFileSync(FILE, `${JSON.stringify(schema, null, 2)}\n`);
  expect(JSON.parse(readFileSync(FILE, 'utf8'))).toEqual(schema);
});

const anything = fc.constantFrom(null, true, 0, -1, 0.5, 1, 101, '', 'x', '/a', '2s', 'a b', [], {}, { other: 1 });

/** Values that follow a schema most of the way, so that its deep rules are reached. */
function near(schema) {
  const shapes = [...(schema.anyOf ?? []).map(near), ...(schema.enum ?? []).map((value) => fc.constant(value))];
  if (schema.items) shapes.push(fc.array(near(schema.items), { maxLength: 2 }));
  if (typeof schema.additionalProperties === 'object') shapes.push(fc.record({ a: near(schema.additionalProperties) }));
  for (const [key, inner] of Object.entries(schema.properties ?? {})) shapes.push(fc.record({ [key]: near(inner) }));
  return shapes.length === 0 ? anything : fc.oneof(anything, { arbitrary: fc.oneof(...shapes), weight: 8 });
}

test('the checker accepts exactly what Ajv accepts', () => {
  const validate = new Ajv({ strict: false }).compile(CONFIG_SCHEMA);
  const verdicts = new Set();
  const agrees = (value) => {
    verdicts.add(validate(value));
    return [...mistakes(value, CONFIG_SCHEMA)].length > 0 === !validate(value);
  };
  fc.assert(fc.property(near(CONFIG_SCHEMA), agrees), { numRuns: 5000 });
  expect(verdicts.size).toBe(2);
});
