/** The secret in a value whose ends the syntax marks: a string, a list of strings, an element's text. */

import type { Span } from '../../base/json/json-text.ts';
import { decodeEscapes, JSON_ESCAPES } from '../encodings.ts';
import { type Find, shift } from '../find.ts';
import { inNamedValue, SCHEME } from '../named-value.ts';
import type { SecretName } from '../names.ts';
import { isPath, looksRandom } from '../values.ts';
import { isPlainText, isSentence, isWordy, looksGenerated, wordShare } from '../words.ts';
import { isReference, namesSecret } from './code.ts';
import { literalAt, type StringLiteral } from './literal.ts';
import { matchAt, type NameSite, type Trust } from './site.ts';

const REGULAR_EXPRESSION = /\\[dws][+*{]|\[\^?[^\]]{0,20}(?:a-z|A-Z|0-9)|\(\?[:=!]|\\x\w\w-\\x|^\^.*\$$/;
/** Between two strings of one value: a plus, a dot or a plan's arrow, or in a list a comma. */
const JOINED = /\s{0,200}(?:[+.]|->)\s{0,200}(?=["'])/y;
const LISTED = /\s{0,200},\s{0,200}/y;
/** What a person makes up for a token, such as `abc-123`. A colour is none. */
const NUMBERED_WORDS = /^(?!#[\da-f]{6}$)(?=.*(?:\d{2}|[a-z]{4}\d\W?$))[\w!@#$.+=-]{1,40}$/i;
const FETCH_MODE = /^(?:include|omit|same-origin)$/;
const MOST_ITEMS = 100;

/** Whether a value gives itself away as a secret, where its name or its place leaves that open. */
export function looksSecret(value: string): boolean {
  if (/\s/.test(value.slice(0, 200)) || isPath(value) || REGULAR_EXPRESSION.test(value)) return false;
  if (/^[a-z]+:\/\/|^0x[\da-f]{1,16}$|^--[a-z-]{3,}(?:=|$)/i.test(value)) return false;
  const isIdentifier = /^[A-Za-z_]+$/.test(value) && wordShare(value) > 0.9;
  if (isIdentifier || /abcdefgh|ABCDEFGH/.test(value)) return false;
  return looksRandom(value) || (looksGenerated(value) && /\d|[a-z][A-Z].*[a-z][A-Z]|[!@#$%^&*~|]/.test(value));
}

export function isSecretText(value: string, { name, certainty }: SecretName, trust: Trust): boolean {
  if (certainty === 'chosen') return true;
  const secret = value.replace(SCHEME, '');
  if (isReference(secret) || namesSecret(secret, name)) return false;
  if (secret !== value) return /authorization/i.test(name) ? !/^token$/i.test(secret) : !isPlainText(secret);
  // HTML's `accesskey` is a key of the keyboard, and `credentials` is also an option of fetch.
  if (/^accesskey$/i.test(name) ? value.length === 1 : FETCH_MODE.test(value)) return false;
  if (trust === 'guessed') return looksSecret(value);
  if (certainty === 'maybe') return looksSecret(value) || NUMBERED_WORDS.test(value);
  const isRemark = isSentence(value) && /^[A-Z]|[.:!?]$/.test(value) && !/phrase/i.test(name);
  const isFile = isPath(value) && isWordy(value);
  return /[^\s!-/:-@[-`{-~]|\S{8}/.test(value) && !isRemark && !isFile;
}

/** The secret that is all of `span`. One of several lines is hidden line by line, so the layout stays. */
export function inSpan(site: NameSite, { start, end }: Span, trust: Trust): Find[] {
  const source = site.text.slice(start, end);
  const lines = source.includes('\n') ? source.matchAll(/\S(?:.*\S)?/g) : [{ 0: source, index: 0 }];
  return [...lines].flatMap(({ 0: value, index }) =>
    isSecretText(value, site.name, trust) ? shift(inNamedValue(value, site.name, site.memory), start + index) : [],
  );
}

/** A find with the value that a program would read from it, so that it is known when it turns up without quotes. */
export function unquoted(find: Find, quote: string): Find {
  const fromJson = quote === '"' ? decodeEscapes(find.value, JSON_ESCAPES) : undefined;
  if (fromJson !== undefined && JSON.stringify(fromJson) === `"${find.value}"`)
    return { ...find, value: fromJson, marks: ['json'] };
  const plain = find.value.replace(/'(?:\\'|"'")'/g, "'").replaceAll(quote + quote, quote);
  const readings = [fromJson, plain, find.value.replace(/\\(\W)/g, '$1')];
  const others = readings.filter((reading): reading is string => reading !== undefined && reading !== find.value);
  return others.length === 0 ? find : { ...find, parts: [...(find.parts ?? []), ...others] };
}

export function inLiteral(site: NameSite, literal: StringLiteral, trust: Trust): Find[] {
  return inSpan(site, literal, trust).map((find) => unquoted(find, literal.quote));
}

/** The secrets in the string at `index`, and in those that are joined to it or, in a list, follow it. */
export function inLiterals(site: NameSite, index: number, trust: Trust, isList = false): Find[] {
  const finds: Find[] = [];
  let literal = literalAt(site.text, index);
  for (let count = 0; literal && count < MOST_ITEMS; count++) {
    finds.push(...inLiteral(site, literal, count === 0 || isList ? trust : 'guessed'));
    const gap = matchAt(isList ? LISTED : JOINED, site.text, literal.after)?.[0];
    literal = gap === undefined ? undefined : literalAt(site.text, literal.after + gap.length);
  }
  return finds;
}
