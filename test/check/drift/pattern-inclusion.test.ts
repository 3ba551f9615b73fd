import fc from 'fast-check';
import { expect, test } from 'vitest';
import { textBeyond } from '../../../src/check/drift/schema/pattern-inclusion.ts';

const atom = fc.constantFrom('a', 'b', '[ab]', '[^a]', '.', '\\.', '(?:a|bb)', '(?:^a|b)', '(?:a$|b)');
const piece = fc.tuple(atom, fc.constantFrom('', '', '?', '*', '+', '{2}')).map((parts) => parts.join(''));
const branch = fc
  .tuple(fc.constantFrom('', '^', '^'), fc.array(piece, { maxLength: 3 }), fc.constantFrom('', '$', '$'))
  .map((parts) => parts.flat().join(''));
const pattern = fc.array(branch, { minLength: 1, maxLength: 2 }).map((branches) => branches.join('|'));

const textsUpTo = (length) =>
  length === 0 ? [''] : ['', ...textsUpTo(length - 1).flatMap((rest) => [...'ab.\n'].map((first) => first + rest))];
const TEXTS = textsUpTo(4);

test('the automata agree with the engine on which texts only one of two patterns takes', () => {
  const verdicts = { none: 0, found: 0 };
  const property = fc.property(pattern, pattern, (own, other) => {
    const found = textBeyond([own], other);
    if (found === 'unknown') return;
    const [taking, refusing] = [own, other].map((source) => new RegExp(source, 'u'));
    const isBeyond = (text) => taking.test(text) && !refusing.test(text);
    verdicts[found.text === undefined ? 'none' : 'found']++;
    if (found.text === undefined) expect(TEXTS.filter(isBeyond)).toEqual([]);
    else expect(isBeyond(found.text)).toBe(true);
  });
  fc.assert(property, { numRuns: 600 });
  expect(Math.min(verdicts.none, verdicts.found)).toBeGreaterThan(50);
});

test.each(['(a)\\1', 'a(?=b)', '\\ba', 'a[^]{30}$', 'a{999999999}', '(?P<name>a)'])('%s is beyond it', (source) => {
  expect(textBeyond(['^a'], source)).toBe('unknown');
});

test.each([
  ['^[A-Za-z0-9_-]{43}$', '^[A-Za-z0-9]+([_-][A-Za-z0-9]+)*$'],
  ['^[a-z0-9-]{40}$', '^-?([a-z0-9]-?)*$'],
  ['^([0-9a-f]{2}|[0-9A-F]{2}){32}$', '^([0-9a-f]{2}|[0-9A-E]{2}){32}$'],
])('a long text is found among the very many paths of %s', (own, other) => {
  const { text } = textBeyond([own], other);
  expect([own, other].map((source) => new RegExp(source).test(text))).toEqual([true, false]);
});
