/** Secrets as arguments: `define('DB_PASSWORD', '…')`, `setPassword("…")`. */

import type { Find } from '../find.ts';
import { opensLiteral } from './literal.ts';
import { inLiterals } from './quoted-value.ts';
import { matchAt, type NameSite } from './site.ts';

const SECOND_ARGUMENT = /["'][ \t]{0,80},\s{0,200}(?:(?:default|value) ?[=:] ?)?/y;
const FIRST_ARGUMENT = /\(\s{0,200}/y;
const CALLEE = /(\w*)\s?[([{]\s*["'][\w.:-]*$/;
/** Functions whose second argument is the value of the first, or its default. */
const TAKES_VALUE =
  /^(?:define|(?:set|put)(?:env\w*|property|\w*header|item|string|default)?|(?:get)?env|getproperty|(?:add)?header)$/i;
/** Functions whose argument says which secret is wanted. */
const FETCHES = /^(?:get|read|load|fetch|find|has|is|delete|remove|ask|prompt|create|describe|parse|expect|next|eat)/i;

export function inCall(site: NameSite): Find[] | undefined {
  const { text, end, before, name } = site;
  const second = matchAt(SECOND_ARGUMENT, text, end)?.[0];
  if (second !== undefined && opensLiteral(text, end + second.length)) {
    const callee = CALLEE.exec(before.slice(-100))?.[1];
    const isFlag = name.name.startsWith('--');
    if (callee === undefined && !isFlag) return undefined;
    return inLiterals(site, end + second.length, TAKES_VALUE.test(callee ?? '') ? 'stated' : 'guessed');
  }
  const first = matchAt(FIRST_ARGUMENT, text, end)?.[0];
  if (first === undefined || FETCHES.test(name.name)) return undefined;
  const isSetter = /^(?:set|with)[A-Z_]/.test(name.name) && !/cookie/i.test(name.name);
  return inLiterals(site, end + first.length, isSetter ? 'stated' : 'guessed', /auth$|credentials?$/i.test(name.name));
}
