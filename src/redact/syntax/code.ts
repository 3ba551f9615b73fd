/** Values that are no secret, because they are code that fetches, describes or names one. */

import { isStandIn, looksRandom } from '../values.ts';
import { isWordy, looksGenerated, wordShare } from '../words.ts';
import { lineFrom, type NameSite } from './site.ts';

const KEYWORD =
  /^(?:nil|yes|no|on|off|n\/a|any|str|int|bool|boolean|number|object|bytes|text|void|never|unknown|required|optional|hidden|masked|empty|unset|missing|default|include|omit|same-origin|inherit|read|write|enabled|disabled|function|await|new|ok)$/i;
/** A variable, a command's output or a slot, in the syntax of shells, templates and format strings. */
const SLOT =
  /\$?\{\{[^{}]{1,200}\}\}|[$#%]?\{[\w.:?!#()[\]'" /-]{0,100}\}|(?:[$%]|(?<!\S)\\)\([^()$]{1,200}\)s?|(?<![^\s:=/.])\$(?:env:)?[A-Za-z_]+\b|\$[A-Z_]{5,}\b|%[A-Za-z_]\w{2,60}%|%[sdvqr]\b|<%=?[^<>]{1,100}%>|<[A-Za-z][\w -]{2,60}>|@@?[A-Z_]{3,60}@@?/g;
const UNCLOSED_SLOT = /^(?:\$?\{\{|[$#]\{|\$\(|<%|\{%)[\s.-]*([\w.]+)/;
const FILL_IN =
  /^(?:your|the|insert|enter|replace|put|some)[_ -].*(?:token|secret|password|key|here)$|^your[_-]|\.{3}$/i;
const SECRET_WORD = /token|secret|pass(?:word|wd|phrase|code)|key|auth|credential|cookie/i;

/** How people begin a password that has the word in it. */
const MADE_UP = /^(?:my|super|top|very|test|not)/i;

const STRING = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`[^`]*`/g;
const BEGINS_AS_CODE =
  /^[!&*@$:([{<\s-]{0,4}(?:[A-Za-z_$][\w$]*|"")(?:[([<]|(?:[?!]?\.|->|::)[#$]?[A-Za-z_]|[!?]?[,;)\]}>]|\s?(?:[=|&?]{2}|=>)|\s[-+*/%|&?:=<>{]|\s(?:if|or|and|as|in)\s)|^(?:new|await|typeof|not|lambda|function|async|yield)\b|^[([{]\s*[)\]}]|^\{ /;
const NEVER_IN_CODE =
  /\w[@^~\\`]|[@^~\\`][^\w\s]|\w#|(?<![\w.$])(?!0[xb])\d+[A-Za-z]{2}|[\]}][A-Za-z\d]{2}|[.,;][,;%^*<>=]/;
const SIGNS_OF_CODE =
  /[a-z]{3}\((?:[a-z_]{2,}[,.)=: ]|["')\n])|\b(?:return|function|const|import|def|self|this)[ .(]\S|[a-z)]{2};\r?\n|\) ?(?:\{|=>)/;
const NEARBY = 300;

/** A generated password may happen to look like a slot, but not like one with a name in it. */
function isNamedSlot(slots: string): boolean {
  if (slots.length < 10) return true;
  // Plain braces are also how ODBC quotes a value.
  const mayBeQuoted = /^\{[^{]/.test(slots) && !SECRET_WORD.test(slots);
  if (mayBeQuoted) return wordShare(slots) === 1 && !slots.includes(' ');
  return wordShare(slots) >= 0.4 && !/\d[A-Za-z]/.test(slots);
}

/** Slots with ordinary text around them. */
function isTemplate(slots: string, rest: string): boolean {
  const hasLongName = /\$\{[A-Za-z_.]{8,}\}/.test(slots) && isWordy(slots);
  if (hasLongName) return !looksRandom(rest);
  const isPlainRest = /^[\w\s:=./,;-]*$/.test(rest) && !looksGenerated(rest);
  const isFormat = /^%\w(?: %\w)*$/.test(slots);
  return isPlainRest && (isFormat || wordShare(slots) > 0.8);
}

/** Nothing but references to values kept elsewhere, or words that ask the reader for one. */
export function isReference(value: string): boolean {
  if (value.length > 400) return false;
  if (isStandIn(value) || (FILL_IN.test(value) && isWordy(value))) return true;
  const slots = value.match(SLOT)?.join(' ');
  if (slots === undefined) return wordShare(UNCLOSED_SLOT.exec(value)?.[1] ?? '') > 0.8;
  const rest = value.replace(SLOT, '');
  const isAllSlots = !/[A-Za-z\d]/.test(rest) && rest.length < 4;
  return isAllSlots ? isNamedSlot(slots) : isTemplate(slots, rest);
}

export function isKeyword(value: string): boolean {
  return KEYWORD.test(value);
}

/** The name of a secret, or a label for one: `ACCESS_TOKEN = "access_token"`, `password: "Enter a password"`. */
export function namesSecret(value: string, name: string): boolean {
  if (value.length > 200 || !SECRET_WORD.test(value)) return false;
  const letters = (text: string): string => text.replace(/[\W_]+/g, '').toLowerCase();
  if (/^[\w .:/-]+$/.test(value) && letters(name).endsWith(letters(value))) return true;
  if (/\d/.test(value.replace(/(?:oauth|sha|base|s|v)\d+/gi, '')) || !isWordy(value)) return false;
  if (MADE_UP.test(value)) return false;
  const isLabel = /^[A-Z][a-z]* .*[a-z]/.test(value);
  const isIdentifier = /^(?:[A-Z\d]+(?:_[A-Z\d]+)+|[xX]-[\w-]+|[A-Za-z]+(?:[./:][\w-]+)+|[a-z]+(?:[A-Z][a-z]+)+)$/.test(
    value,
  );
  const repeatsName = /^[\w-]+$/.test(value) && name.length > 8 && letters(value).includes(letters(name));
  return isLabel || isIdentifier || repeatsName;
}

/** Whether the text around a name is a program's. `valueEnd` keeps the value itself out of that judgement. */
export function isAmidCode({ text, start }: NameSite, valueEnd: number): boolean {
  const behind = text.slice(Math.max(start - NEARBY, 0), start);
  return SIGNS_OF_CODE.test(behind) || SIGNS_OF_CODE.test(text.slice(valueEnd, valueEnd + NEARBY));
}

/** Whether the text at `start` reads as an expression. Amid code it may be minified, so it needs no words. */
export function isExpression(text: string, start: number, amidCode: boolean): boolean {
  const source = lineFrom(text, start, 120).replace(/\s(?:\/\/|\/\*|#\s).*/, '');
  const code = source.replace(STRING, '""');
  if (!BEGINS_AS_CODE.test(code)) return false;
  const head = code.slice(0, 40).replace(/["'`].*/, '');
  if (NEVER_IN_CODE.test(head)) return false;
  const [first = ''] = /[A-Za-z_][\w$]*/.exec(code) ?? [];
  if (amidCode) return first.length < 8 || !looksGenerated(first) || code.includes(`${first}(`);
  if (source.length < 8) return true;
  // Outside a program, the whole must be words, since a generated password may begin like a call.
  const [word = ''] = source.split(' ', 1);
  const isWords = isWordy(code) && (word.length < 8 || isWordy(word));
  const beginsWithName = first.length < 5 || isWordy(first);
  const isCutOff = /[([][^)\]]*[^\s,([{)\]]$/.test(code) && !code.includes(' ') && source.length < 120;
  return isWords && beginsWithName && !isCutOff && !NEVER_IN_CODE.test(code) && !/\)\w/.test(code);
}
