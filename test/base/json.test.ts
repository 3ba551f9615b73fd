import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { canonicalJson, ExactNumber, JsonLimitError, parseJson, stringifyJson } from '../../src/base/json/json.ts';
import { oneLine, replaceAt, textAt } from '../../src/base/json/json-text.ts';
import { formatPointer, parsePointer, pathMatches } from '../../src/base/json/pointer.ts';

const tricky = fc.string({ unit: fc.constantFrom(...'"\\{}[],: 1e\n🐢'), maxLength: 8 });
const big = fc.bigInt({ min: 2n ** 53n, max: 10n ** 30n }).map((n) => new ExactNumber(`${n}1`));
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { depthSize: 'small' },
    fc.constantFrom(null, true, false),
    fc.double({ noNaN: true, noDefaultInfinity: true }).filter((n) => !Object.is(n, -0)),
    tricky,
    big.filter(({ text }) => text.length > 17),
    fc.array(tie('value'), { maxLength: 4 }),
    fc.dictionary(tricky, tie('value'), { maxKeys: 4, noNullPrototype: true }),
  ),
}));

describe('parseJson', () => {
  test('gives back what stringifyJson wrote, digit for digit', () => {
    fc.assert(
      fc.property(
        value,
        fc.nat(4),
        (json, indent) => void expect(parseJson(stringifyJson(json, indent))).toEqual(json),
      ),
      { numRuns: 500 },
    );
  });

  test('agrees with JSON.parse on what is JSON, however the text is damaged', () => {
    const damaged = fc.tuple(value, fc.nat(), fc.nat(2), tricky).map(([json, at, cut, put]) => {
      const text = stringifyJson(json);
      return text.slice(0, at % text.length) + put + text.slice((at % text.length) + cut);
    });
    const outcome = (parse) => {
      try {
        return JSON.stringify(parse());
      } catch (error) {
        return error.name;
      }
    };
    fc.assert(
      fc.property(damaged, (text) => {
        expect(outcome(() => JSON.parse(stringifyJson(parseJson(text))))).toBe(outcome(() => JSON.parse(text)));
      }),
      { numRuns: 1000 },
    );
  });

  test.each(['9007199254740993', '-9007199254740993', '0.1234567890123456789', '1e400', '1e-400'])(
    'keeps %s',
    (text) => {
      expect(parseJson(text)).toEqual(new ExactNumber(text));
      expect(stringifyJson(parseJson(`{"__proto__":[ ${text}]}`))).toBe(`{"__proto__":[${text}]}`);
    },
  );

  test('leaves plain what a double holds, and digits inside strings', () => {
    expect(parseJson('[9007199254740992, 1.0, 1e2, "9007199254740993"]')).toEqual([
      2 ** 53,
      1,
      100,
      '9007199254740993',
    ]);
  });

  test('counts the levels of a long text before it parses it, and not those inside strings', () => {
    const padding = JSON.stringify('["'.repeat(2 ** 19));
    const nested = (levels) => `${'['.repeat(levels)}${padding}${']'.repeat(levels)}`;
    expect(() => parseJson(nested(500))).not.toThrow();
    expect(() => parseJson(nested(501))).toThrow('nested more than 500 levels deep');
    expect(() => parseJson('['.repeat(2 ** 21))).toThrow('nested more than 500 levels deep');
  });

  test('refuses more objects than it is safe to build', () => {
    expect(() => parseJson(`[${'{},'.repeat(5_000_000)}0]`)).toThrow('made of more than 5 million objects and arrays');
  });

  test('takes 500 levels and no more', () => {
    const nested = (levels) => '['.repeat(levels) + ']'.repeat(levels);
    expect(canonicalJson(parseJson(nested(500)))).toBe(nested(500));
    for (const levels of [501, 1e6]) expect(() => parseJson(nested(levels))).toThrow(JsonLimitError);
  });
});

test('canonicalJson ignores key order and spelling, but no digit or type', () => {
  const key = (text) => canonicalJson(parseJson(text));
  expect(key('{"a":1.0,"b":90071992547409930}')).toBe(key('{"b":9007199254740993e1,"a":1}'));
  expect(new Set(['9007199254740992', '9007199254740993', '"9007199254740993"'].map(key)).size).toBe(3);
});

test('a value can be read and replaced in the text, leaving the rest as it is', () => {
  fc.assert(
    fc.property(value, value, tricky, fc.nat(2), (inner, other, key, indent) => {
      const text = stringifyJson({ before: other, at: [other, { [key]: inner }], after: other }, indent);
      expect(parseJson(textAt(text, ['at', 1, key]))).toEqual(inner);
      const replaced = replaceAt(text, ['at', 1, key], '"new"');
      expect(replaced).toBe(stringifyJson({ before: other, at: [other, { [key]: 'new' }], after: other }, indent));
      expect(parseJson(oneLine(text))).toEqual(parseJson(text));
      expect(oneLine(text)).not.toContain('\n');
    }),
  );
});

test('a pointer gives back its steps', () => {
  fc.assert(
    fc.property(
      fc.array(fc.string({ unit: fc.constantFrom(...'~/01a') })),
      (steps) => void expect(parsePointer(formatPointer(steps))).toEqual(steps),
    ),
  );
});

test.each([
  ['/a/*/c', ['a', 0, 'c'], true],
  ['/a/*', ['a'], false],
  ['/**/c', ['c'], true],
  ['/**/c', ['a', 'c', 'd'], false],
  ['/a/**/d', ['a', 'b', 'c', 'd'], true],
])('%s against %j is %s', (pointer, path, expected) => expect(pathMatches(parsePointer(pointer), path)).toBe(expected));
