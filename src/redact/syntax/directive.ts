/** A value with only white space or a word before it: `--token …`, `ENV API_KEY …`, `PASSWORD '…'`, `requirepass …`. */

import type { Find } from '../find.ts';
import { isPlainText, isSentence, isWordy, looksGenerated } from '../words.ts';
import { inValue } from './assignment.ts';
import { inBareValue } from './bare-value.ts';
import { literalAt } from './literal.ts';
import { inLiteral, inLiterals, inSpan, looksSecret } from './quoted-value.ts';
import { beginsLine, lineFrom, matchAt, type NameSite, openQuote } from './site.ts';

const SPACE = /[ \t]{1,200}(?:\\\r?\n[ \t]{0,200})?/y;
/** How a sentence tells a value: "the password for ann is …". */
const TOLD = /(?: for [\w@.'"-]{1,60})? (?:is(?: now)?|was|(?:has been |was )?(?:re)?set to|changed to):? {1,8}/y;
/** Commands and directives that take a name and then its value. */
const SETS =
  /(?:^|\s)(?:ENV|SetEnv|setenv|setx|set(?: -[a-zA-Z]+)*|#\s*define|fastcgi_param|\w*_header) +(?:\S+\/:|[\w.]+\.)?$/;
const IN_NETRC = /(?:^|\s)(?:machine \S+|default)\s+(?:login \S+\s+)?$(?<!default\s+)/;
const IN_SQL = /\b(?:USER|ROLE|LOGIN|WITH|ENCRYPTED|OPTIONS)\b/i;
/** Settings of Redis and OpenLDAP, which are never prose. */
const ONLY_DIRECTIVE = /^(?:requirepass|masterauth|rootpw|bindpw)$/;
/** Flags that take no value. */
const SWITCH = /^--(?:ask|prompt|use|show|skip)-/;
const TOKEN = /^(?=.*\d)[\w+/=.-]{16,}[,;]?$/;
/** How OpenPGP names a key. */
const FINGERPRINT = /^(?:0x)?(?:[\dA-F]{16}|[\dA-F]{40})\W?$/;

function inWord(site: NameSite, start: number): Find[] {
  const [word = ''] = lineFrom(site.text, start).split(/\s/, 1);
  return inSpan(site, { start, end: start + word.length }, 'stated');
}

function afterFlag(site: NameSite, start: number): Find[] {
  const line = lineFrom(site.text, start);
  const [word = ''] = line.split(' ', 1);
  // In a usage text, a flag is followed by a slot, its description or the next flag.
  const isUsage = /^(?:--?[a-z][a-z-]*(?:[\s='"]|$)|[A-Z_]+(?:[\s\],]|$)|\[[a-z]|[A-Za-z][a-z]*,? [a-z]+\b)/.test(line);
  if (SWITCH.test(site.name.name) || (isPlainText(word) && isSentence(site.before))) return [];
  return isUsage && !looksGenerated(word) ? [] : inValue(site, start, ' ');
}

export function inDirective(site: NameSite): Find[] | undefined {
  const { text, end, before, name } = site;
  const told = matchAt(TOLD, text, end)?.[0];
  const gap = told ?? matchAt(SPACE, text, end)?.[0];
  if (gap === undefined) return undefined;
  const start = end + gap.length;
  const isFlag = /^--|^-[A-Za-z]/.test(name.name) && /(?:^|[\s"'`[(])$/.test(before);
  if (isFlag && !told) return afterFlag(site, start);

  const isNetrc = IN_NETRC.test(text.slice(Math.max(site.start - 100, 0), site.start));
  if (isNetrc) return text[start] === '"' ? inLiterals(site, start, 'stated') : inWord(site, start);

  const isCommand = SETS.test(before.slice(-80)) || ONLY_DIRECTIVE.test(name.name);
  const isSet = isCommand && !told && !isSentence(before.slice(-40) + lineFrom(text, end));
  const literal = openQuote(before) === text[start] ? undefined : literalAt(text, start);
  const runsOn = isSet && /[^\s;]/.test(text.charAt(literal?.after ?? -1));
  if (literal && !runsOn) {
    const isSql = /^password$/i.test(name.name) && literal.quote === "'" && IN_SQL.test(before);
    const isAlone = beginsLine(site) && literal.quote !== '`' && /^\s*;?\s*$/.test(lineFrom(text, literal.after));
    return inLiteral(site, literal, isSet || isSql || isAlone ? 'stated' : 'guessed');
  }
  if (isSet && /ENV +$/.test(before)) return inBareValue(site, start, ' ');
  const isSetting = /^[^a-z]+$|pass|pw$|_/.test(name.name) && !before.includes('define');
  if (isSet && isSetting) return inWord(site, start);

  // Anywhere else this may be prose, where a name is followed by all sorts of things.
  const line = lineFrom(text, start);
  const isAlone = beginsLine(site) && /^\S+\s*$/.test(line);
  const [word = ''] = line.split(/\s/, 1);
  const isChosen = /^[A-Za-z]{4,}[\W_]?\d{2,}[!.]?$/.test(word) && /pass/i.test(name.name);
  const isTold = told !== undefined || isAlone;
  if (isTold && isChosen) return inBareValue({ ...site, before: 'is ' }, start, ' ');
  const fits = isTold ? looksSecret(word) : TOKEN.test(word) && !isWordy(word) && !FINGERPRINT.test(word);
  return fits ? inBareValue(site, start, ': ', 'guessed') : [];
}
