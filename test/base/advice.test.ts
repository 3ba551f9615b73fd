import { expect, test } from 'vitest';
import { option, phrase, word } from '../../src/base/advice.ts';
import { errorCode, errorPhrase, McprecError } from '../../src/base/error.ts';
import { voiceOf, warnIn } from '../../src/base/warn-in.ts';
import { warnOnce } from '../../src/base/warn-once.ts';

const shout = (mention) => mention.option.toUpperCase();

test('a phrase that mentions nothing is a plain string', () => {
  expect(phrase`${2} of ${phrase`${'them'}`}`).toBe('2 of them');
});

test('an error that is passed on keeps its mentions and its code', () => {
  const inner = new McprecError('it is locked', { code: 'missing-requirement', hint: phrase`Give ${option('key')}.` });
  expect(word(phrase`a: ${errorPhrase(inner)}`, shout)).toBe('a: it is locked\n\n  Give KEY.');
  expect([inner, new Error()].map((error) => errorCode(error, 'bad-file'))).toEqual([
    'missing-requirement',
    'bad-file',
  ]);
});

test('a warning that is said only once keeps its voice', () => {
  expect(voiceOf(warnOnce(warnIn(shout, () => {})))).toBe(shout);
});
