import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { describeDifference } from '../../src/base/compare/describe.ts';
import { diffJson } from '../../src/base/compare/diff-json.ts';
import { diffWords } from '../../src/base/compare/words.ts';
import { canonicalJson, parseJson } from '../../src/base/json/json.ts';

describe('diffJson', () => {
  test('finds nothing exactly when two values are equal', () => {
    const small = fc.jsonValue({ maxDepth: 2 });
    fc.assert(
      fc.property(small, small, (a, b) => {
        expect(diffJson(a, structuredClone(a))).toEqual([]);
        expect(diffJson(a, b).length === 0).toBe(canonicalJson(a) === canonicalJson(b));
      }),
    );
  });

  test('makes one difference of one insertion, and pairs an edited item with its old self', () => {
    const rows = (...names) => names.map((name) => ({ name, size: 1 }));
    const after = [...rows('new', 'ash'), { name: 'beech', size: 2 }];
    expect(diffJson(rows('ash', 'beech'), after)).toEqual([
      { kind: 'added', path: [0], after: after[0] },
      { kind: 'changed', path: [1, 'size'], before: 1, after: 2 },
    ]);
    expect(diffJson(rows('beech'), [after[0], after[2]]).map(({ kind }) => kind)).toEqual(['added', 'changed']);
  });

  test('compares big integers by their digits', () => {
    expect(diffJson(parseJson('[9007199254740992]'), parseJson('[9007199254740993]'))).toHaveLength(1);
    expect(diffJson(parseJson('[9007199254740993]'), parseJson('[9007199254740993.0]'))).toEqual([]);
  });

  test('sees keys that every object inherits', () => {
    expect(diffJson({}, parseJson('{"constructor":1,"__proto__":{}}')).map(({ kind }) => kind)).toEqual([
      'added',
      'added',
    ]);
  });

  test('looks into JSON in a string only when asked', () => {
    expect(diffJson('{"a":1}', '{ "a": 1 }')).toHaveLength(1);
    expect(diffJson('{"a":1}', '{ "a": 1 }', { intoText: true })).toEqual([]);
    expect(diffJson(['{"a":1}'], ['{"a":2}'], { intoText: true })).toMatchObject([{ path: [0, 'a'], after: 2 }]);
  });

  test('copes with long arrays that share nothing', () => {
    const numbers = (from) => Array.from({ length: 20_000 }, (_, index) => from + index);
    expect(diffJson(numbers(0), numbers(1e6))).toHaveLength(20_000);
  });
});

describe('diffWords', () => {
  test('gives spans that join up to both texts', () => {
    const prose = fc.array(fc.constantFrom('a', 'bé', ' ', '\n', '1.5', '🐢', ',')).map((words) => words.join(''));
    fc.assert(
      fc.property(prose, prose, (before, after) => {
        const spans = diffWords(before, after);
        expect(spans.map((span) => span.before).join('')).toBe(before);
        expect(spans.map((span) => span.after).join('')).toBe(after);
      }),
    );
  });

  test('gives one change for a line of megabytes, and cuts no character', () => {
    const filler = 'a b '.repeat(300_000);
    const texts = ['🐢 and 🐢', '🐇 and \u{1f022}'].map((middle) => filler + middle + filler);
    const spans = diffWords(texts[0], texts[1]);
    expect(spans.map((span) => (span.same ? span.before === filler && span.after === filler : span))).toEqual([
      true,
      { same: false, before: '🐢 and 🐢', after: '🐇 and \u{1f022}' },
      true,
    ]);
  });

  test('isolates the word that changed', () => {
    expect(diffWords('42 files in 9.13 us', '42 files in 12.5 us').filter(({ same }) => !same)).toEqual([
      { same: false, before: '9.13', after: '12.5' },
    ]);
  });
});

test.each([
  [10, 20, 'recorded 10, got 20'],
  [undefined, { a: '\u009b2J' }, 'recorded nothing, got {"a":"\\u009b2J"}'],
  ['1', undefined, 'recorded "1", got nothing'],
  [`${'x'.repeat(500)}a`, `${'x'.repeat(500)}b`, `recorded "…${'x'.repeat(20)}a", got "…${'x'.repeat(20)}b"`],
])('describeDifference %#', (before, after, text) => {
  expect(describeDifference(diffJson(before, after)[0], { before: 'recorded', after: 'got' })).toBe(text);
});
