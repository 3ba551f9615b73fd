// Not quick: it judges thousands of random schemas.
import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { dice, edited, randomRoot, randomValue, respelled } from './random-schemas.ts';
import { line, object, rootChanges } from './support.ts';

const numRuns = Number(process.env.MCPREC_TEST_RUNS ?? 400);
const VALUES = 150;
// A shrunk stream of dice says no more than the schemas in the failure's message do.
const settings = { numRuns, endOnFailure: true };
const rolls = fc.noBias(fc.array(fc.nat(2 ** 30), { minLength: 257, maxLength: 257 })).map(dice);

function judge(schema) {
  const ajv = new Ajv2020({ strict: false, allErrors: true, meta: false, validateSchema: false });
  return addFormats(ajv).compile(schema);
}

const isAt = (path, instancePath) =>
  new RegExp(`^${path.replaceAll('*', '[^/]+')}$`).test(`/tools/t/output${instancePath}`);

/** A closed output may grow, so a value is let off for a field that the report calls new, or in an object that opened. */
const hasNewField = (errors, changes) =>
  errors.some(({ params, instancePath }) => {
    const field = params.additionalProperty ?? params.unevaluatedProperty ?? params.propertyName;
    const isAdded = ({ rule, path }) => rule === 'output-added' && path.endsWith(`/${field}`);
    const isOpened = ({ rule, path }) => rule === 'output-opened' && isAt(path, instancePath);
    return field !== undefined && changes.some((change) => isAdded(change) || isOpened(change));
  });

/**
 * The promise is for values made of declared fields. An object that the branch it was made for refuses can still pass,
 * through an open branch that merely tolerates its fields. There they are undeclared, so it is let off.
 */
const passesAsUndeclared = (drawn, { $defs }) =>
  drawn.some(({ branch, value }) => hasFields(value) && !judge({ ...branch, $defs })(value));

const hasFields = (value) => /\{"/.test(JSON.stringify(value));

test('a value that only passes as undeclared fields is outside the promise', async () => {
  const open = object({ c: { type: 'integer' } });
  const [narrow, wide] = [{ type: 'number', minimum: 1 }, {}].map((a) => object({ a }, { required: ['a'] }));
  const [before, after] = [narrow, wide].map((branch) => object({ x: { oneOf: [branch, open] } }));
  // It fitted only the open branch. Now it fits both, which `oneOf` refuses.
  const value = { a: -1 };
  expect([judge(before)({ x: value }), judge(after)({ x: value })]).toEqual([true, false]);
  expect(await rootChanges('input', before, after)).toEqual([]);
  expect(passesAsUndeclared([{ branch: narrow, value }], before)).toBe(true);
  expect(passesAsUndeclared([{ branch: narrow, value: { a: 1 } }], before)).toBe(false);
});

test.each(['input', 'output'])('no %s is called safe while a value breaks, and no proof is false', async (side) => {
  const seen = { safe: 0, proven: 0 };
  const property = fc.asyncProperty(rolls, async (d) => {
    const before = randomRoot(d);
    const after = edited(d, before);
    const [from, to] = side === 'input' ? [before, after] : [after, before];
    const [takes, stillTakes] = [judge(from), judge(to)];
    const changes = await rootChanges(side, before, after);
    const story = [JSON.stringify(before), JSON.stringify(after), ...changes.map(line)].join('\n');
    for (const { proof } of changes.filter((change) => change.proof !== undefined)) {
      expect([takes(proof), stillTakes(proof)], story).toEqual([true, false]);
      seen.proven++;
    }
    // A warning about spelling must not stand in for one about values.
    if (changes.some(({ level, rule }) => level !== 'safe' && rule !== 'unportable-form')) return;
    seen.safe++;
    for (let round = 0; round < VALUES; round++) {
      const drawn = [];
      const value = randomValue(d, from, from, drawn);
      const breaks = takes(value) && !stillTakes(value) && !hasNewField(stillTakes.errors, changes);
      expect(breaks && !passesAsUndeclared(drawn, from), `${story}\n${JSON.stringify(value)}`).toBe(false);
    }
  });
  await fc.assert(property, settings);
  expect(Math.min(seen.safe, seen.proven)).toBeGreaterThan(numRuns / 10);
});

test.each(['input', 'output'])('an %s that is only written another way has not changed', async (side) => {
  const property = fc.asyncProperty(rolls, async (d) => {
    const before = randomRoot(d);
    const after = respelled(d, before);
    const changes = await rootChanges(side, before, after);
    expect(changes.map(line), `${JSON.stringify(before)}\n${JSON.stringify(after)}`).toEqual([]);
  });
  await fc.assert(property, settings);
});

test.each(['input', 'output'])('a catch-all branch hides no proven break in an %s', async (side) => {
  const tagged = (k, a) => ({ type: 'object', properties: { k, a }, required: ['k', 'a'] });
  const catchAlls = [tagged({ type: 'number' }, {}), { type: 'object' }, {}];
  let proven = 0;
  const property = fc.asyncProperty(rolls, async (d) => {
    const before = randomRoot(d);
    const sides = [before, edited(d, before)];
    const isProvenBreak = ({ level, proof }) => level === 'breaking' && proof !== undefined;
    if (!(await rootChanges(side, ...sides)).some(isProvenBreak)) return;
    proven++;
    const others = [tagged({ const: 1 }, { type: 'string' }), d.pick(catchAlls)];
    const unions = sides.map((root) => ({
      ...root,
      properties: { x: { anyOf: [tagged({ const: 0 }, root.properties.x), ...others] } },
    }));
    const levels = (await rootChanges(side, ...unions)).map(({ level }) => level);
    expect(levels, unions.map((union) => JSON.stringify(union)).join('\n')).toContain('breaking');
  });
  await fc.assert(property, { ...settings, numRuns: Math.ceil(numRuns / 4) });
  expect(proven).toBeGreaterThan(numRuns / 40);
});
