import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TokenIndex } from '../../../src/base/tokens/token-index.ts';

// "0" and "p" share their low six bits, and "İ" has those of "0".
const word = (minLength, maxLength) => fc.string({ unit: fc.constantFrom('a', 'p', '0', 'İ'), minLength, maxLength });

/** From the end of the text, the longest token at each place. */
function slowFind(tokens, text) {
  const found = [];
  for (let end = text.length; end > 0; end--) {
    const inNumber = (token) => /^\d+$/.test(token) && /\d/.test(`${text[end]}${text[end - token.length - 1]}`);
    const [best] = tokens
      .filter((token) => text.endsWith(token, end) && !inNumber(token))
      .sort((a, b) => b.length - a.length);
    if (!best) continue;
    found.unshift({ text: best, start: end - best.length, end });
    end -= best.length - 1;
  }
  return found;
}

test('the index finds what a search for each of its tokens would', () => {
  let hits = 0;
  const picks = fc.array(fc.oneof(fc.nat(), word(0, 4)), { maxLength: 8 });
  const property = fc.property(fc.uniqueArray(word(5, 8), { minLength: 2 }), picks, ([gone, ...kept], parts) => {
    const all = [gone, ...kept];
    const index = new TokenIndex();
    for (const token of all) index.add(token);
    index.delete(gone);
    const text = parts.map((part) => (typeof part === 'number' ? all[part % all.length] : part)).join('');
    const expected = slowFind(kept, text);
    hits += expected.length;
    expect(index.find(text)).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
  expect(hits).toBeGreaterThan(300);
});
