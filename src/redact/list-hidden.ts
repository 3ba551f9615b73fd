/** What a redaction took out, told from the text before and after. No value is ever part of it. */

import { parseJson } from '../base/json/json.ts';
import { formatPointer } from '../base/json/pointer.ts';
import { placeholdersIn } from './placeholder.ts';
import { lineCounter, type PlacedText, textsIn } from './places.ts';

export interface HiddenSecret {
  /** The key, flag or shape that it was found by, or `env:VARIABLE`. */
  label: string;
  /** The JSON pointer of the string that holds it; empty in plain text. */
  pointer: string;
  /** The line of that string, from 1. */
  line: number;
}

type PlacedPlaceholder = HiddenSecret & { placeholder: string };

function placeholdersAt({ text, path }: PlacedText): PlacedPlaceholder[] {
  // A blob has its placeholders inside the base64.
  const isBlob = (path.at(-1) === 'blob' || path.at(-1) === 'data') && !/[^A-Za-z\d+/=]/.test(text);
  const content = isBlob ? Buffer.from(text, 'base64').toString('latin1') : text;
  const lineAt = lineCounter(content);
  return [...placeholdersIn(content)].map(({ 0: placeholder, 1: variable, index }) => ({
    placeholder,
    label: variable ? `env:${variable}` : (placeholder.split(':')[1] as string),
    pointer: formatPointer(path),
    line: lineAt(index),
  }));
}

function added(before: Iterable<PlacedText>, after: Iterable<PlacedText>): HiddenSecret[] {
  const keyOf = ({ placeholder, pointer }: PlacedPlaceholder): string => placeholder + pointer;
  const earlier = new Map<string, number>();
  for (const key of [...before].flatMap(placeholdersAt).map(keyOf)) earlier.set(key, (earlier.get(key) ?? 0) + 1);

  const hidden: HiddenSecret[] = [];
  for (const one of [...after].flatMap(placeholdersAt)) {
    const left = earlier.get(keyOf(one)) ?? 0;
    if (left > 0) earlier.set(keyOf(one), left - 1);
    else hidden.push({ label: one.label, pointer: one.pointer, line: one.line });
  }
  return hidden;
}

/** The secrets that `redactor.text` took out of `before` to give `after`. */
export function hiddenInText(before: string, after: string): HiddenSecret[] {
  return before === after ? [] : added([{ text: before, path: [] }], [{ text: after, path: [] }]);
}

/**
 * The secrets that `redactor.json` took out of `before` to give `after`.
 *
 * @example
 * const message = '{"arguments":{"password":"plum"}}';
 * hiddenInJson(message, redactor.json(message)); // [{ label: 'password', pointer: '/arguments/password', line: 1 }]
 */
export function hiddenInJson(before: string, after: string): HiddenSecret[] {
  if (before === after) return [];
  const hidden = added(textsIn(parseJson(before, Infinity)), textsIn(parseJson(after, Infinity)));
  // Parsing drops the first of two members with one key, and that one may have held the secret.
  return hidden.length > 0 ? hidden : hiddenInText(before, after);
}
