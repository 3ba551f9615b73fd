import { expect, test } from 'vitest';
import { generate, leaks, storedText } from '../../benchmarks/secrets-generator.mjs';
import { createRedactor } from '../../src/redact/redactor.ts';
import { bindSlots, slotsIn } from '../../src/replay/match/secret-slots.ts';

const redactor = createRedactor();
const samples = [...generate(1, 1500)].map((sample) => ({ ...sample, stored: storedText(redactor, sample) }));
const failing = (isWrong) => samples.filter(isWrong).map(({ text, stored }) => ({ text, stored }));

test('without redaction, the judge finds the secrets', () => {
  expect(samples.filter((sample) => leaks(sample, sample.text)).length / samples.length).toBeGreaterThan(0.99);
});

test('no format leaves eight characters of a generated secret', () => {
  expect(failing((sample) => leaks(sample, sample.stored))).toEqual([]);
});

test('redacting again changes nothing, in this process or another', () => {
  const other = createRedactor();
  expect(failing(({ stored }) => redactor.text(stored) !== stored || other.text(stored) !== stored)).toEqual([]);
});

test('replay takes the original text for the stored one', () => {
  expect(failing(({ text, stored }) => bindSlots(slotsIn({ text: stored }), { text }) === undefined)).toEqual([]);
});
