/** What is secret in a value that stands under a secret name. */

import type { Find } from './find.ts';
import type { Memory } from './memory.ts';
import type { SecretName } from './names.ts';
import { hasPlaceholder } from './placeholder.ts';
import { basicParts } from './shapes.ts';
import { isConvincing, isDistinctive, isStandIn, looksRandom } from './values.ts';
import { isPlainText } from './words.ts';

export const SCHEME = /^(?:bearer|basic|token|bot|api-?key|key|dpop|negotiate|ssws) +(?=[\w+/[]\S*$)/i;

/** The credentials of Basic authentication, or nothing where a variable's own placeholder will hide them. */
export function inBasic(find: Find, memory: Memory): Find[] {
  const [user, password] = basicParts(find.value) ?? [];
  if (user === undefined || password === undefined) return [find];
  const secret = memory.get(password.length > 1 ? password : user);
  const parts = [password, user].filter((part) => (part === password ? isDistinctive(part) : looksRandom(part)));
  if (!secret?.variable || !secret.sought) return [{ ...find, parts }];
  for (const part of parts) memory.remember(part, find.label);
  return [];
}

/** The secret in the whole of `value`. A scheme such as `Bearer` stays. */
export function inNamedValue(value: string, { name, certainty }: SecretName, memory: Memory): Find[] {
  const scheme = value.length < 20_000 ? (SCHEME.exec(value)?.[0] ?? '') : '';
  const secret = value.slice(scheme.length);
  if (secret === '' || hasPlaceholder(secret) || (certainty !== 'chosen' && isStandIn(secret))) return [];
  const isCookie = /cookies?\d?$/i.test(name);
  // Without a pair in it, the value may be just a cookie's name.
  const isDoubtful = certainty === 'maybe' || (certainty === 'sure' && isCookie && !secret.includes('='));
  if (isDoubtful && !scheme && (!isConvincing(secret) || (isCookie && isPlainText(secret)))) return [];
  const find: Find = { start: scheme.length, end: value.length, value: secret, label: name, marks: [], by: 'name' };
  if (/^basic/i.test(scheme)) return inBasic(find, memory);
  if (isCookie) {
    find.parts = secret
      .split(';', 100)
      .map((pair) => pair.slice(pair.indexOf('=') + 1).trim())
      .filter((part) => part.length >= 8 && !part.includes(' ') && /\d/.test(part) && isConvincing(part));
  }
  return [find];
}
