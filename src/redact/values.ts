/** Judges values, so that `true`, `1`, a path or a word under a secret name doesn't shred a cassette. */

import { isWordy } from './words.ts';

const STAND_IN =
  /^(?:true|false|null|none|undefined|string|bearer ?|basic ?|[*•x.…]{3,}|\[?(?:redacted|filtered)\]?)$/i;
const SLOT = /^(?:\$\{[^}]*\}|\$[A-Z_]+|\{\{[^}]*\}\}|<[^<>]*>)$/i;
const VERSION = /^(?:[~^]|[<>]=? ?)?v?\d+\.\d+\.[\dx]+(?:-[a-z]+[.\d]*)?$/;
const COMMON_WORD =
  /^(?:password|postgres|postgresql|changeme|disabled|required|optional|production|development|localhost|anonymous|external|internal|keychain|same-origin)$/i;
const PATH = /^(?:~|\.{1,2}|[a-z]:)?[/\\]|\.(?:json|ya?ml|toml|pem|key|txt|env|[cm]?[jt]s|py)$/i;

/** Nothing, a mask, or a reference to a value kept elsewhere. */
export function isStandIn(value: string): boolean {
  if (value.length > 100) return false;
  if (value.trim() === '' || STAND_IN.test(value) || VERSION.test(value)) return true;
  // A generated password may happen to begin and end as a slot does.
  return SLOT.test(value) && (value.length < 12 || isWordy(value) || /^\W+[A-Z_]+\W*$/.test(value));
}

/** One plain word, which ordinary text may well contain. */
export function isWord(value: string): boolean {
  return value.length < 16 && /^(?:[A-Z]?[a-z]+|[A-Z]+)$/.test(value);
}

/** Whether it has a long run that no person would choose: letters mixed with digits, or cases with no pattern. */
export function looksRandom(value: string): boolean {
  const [run = ''] = /[\w+=-]{16,200}/.exec(value.slice(0, 400)) ?? [];
  const switches = run.match(/\d[a-z]|[a-z]\d/gi)?.length ?? 0;
  return switches >= 3 || (run.match(/[a-z][A-Z]/g)?.length ?? 0) * 5 > run.length || /[a-z]\w?\d{8}/i.test(run);
}

export function isPath(value: string): boolean {
  if (value.length >= 1024 || !PATH.test(value) || /[!"#$&'*;<=>?^`|]/.test(value)) return false;
  // Base64 and generated passwords can begin with a slash too.
  if (/^(?=.*[A-Z])(?=.*\d)[A-Za-z\d+/]{12,}$/.test(value)) return isWordy(value);
  return value.length < 8 || isWordy(value) || /^(?:[~.]*|[A-Z]:)[/\\][a-z.]{3,12}[/\\]|[a-z]\.[a-z]{2,4}$/.test(value);
}

/** Whether it is safe to replace this value wherever it turns up. */
export function isDistinctive(value: string): boolean {
  if (value.length > 1024) return true;
  if (value.length < 6 || isStandIn(value) || COMMON_WORD.test(value) || isPath(value)) return false;
  if (/^[\d.]+$/.test(value)) return value.length >= 12;
  if (/^[a-z]+$/i.test(value)) return value.length >= 8;
  return !/^https?:\/\/[^@]*$/.test(value) || looksRandom(value);
}

/** Whether a value settles that a name such as `token` or `auth`, which has other uses, holds a secret here. */
export function isConvincing(value: string): boolean {
  return (isDistinctive(value) && !isWord(value) && !value.includes(' ')) || /^\d{6,11}$/.test(value);
}
