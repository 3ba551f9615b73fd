/** Passwords that a command or a statement takes with no secret name before them: `curl -u ann:…`, `mysql -p…`. */

import type { Span } from '../../base/json/json-text.ts';
import type { Find } from '../find.ts';
import { isWordy } from '../words.ts';
import { isReference } from './code.ts';
import { literalAt, stringLength } from './literal.ts';
import { unquoted } from './quoted-value.ts';
import { AHEAD, lineBefore, lineFrom, openQuote } from './site.ts';

export interface PasswordCommand {
  /** The word that it is found by, in lower case. */
  word: string;
  /** What follows that word, up to the argument that holds the password. */
  lead: RegExp;
  /** What that argument has before the password. */
  user?: RegExp;
  /** What the line must have up to there, where the word is common in prose. */
  context?: RegExp;
}

/** Other arguments, also on continued lines, but not those of the next command. */
const ARGUMENTS = String.raw`(?: (?:(?! [|;] | && )[^\n]|(?<=\\\r?)\n)*?)??`;
const withOption = (word: string, option: string, user?: RegExp): PasswordCommand => ({
  word,
  lead: new RegExp(`^[a-z]{0,8}${ARGUMENTS}\\s(?:${option})`),
  user,
});

export const PASSWORD_COMMANDS: readonly PasswordCommand[] = [
  withOption('curl', '-[a-zA-Z]{0,4}[uU] *(?=\\S*:)|--(?:proxy-)?user[ =]+', /^[^:\s]*:/),
  withOption('mysql', '-p(?=\\S)'),
  withOption('mariadb', '-p(?=\\S)'),
  withOption('mongo', '-p +'),
  withOption('sshpass', '-p *'),
  withOption('redis-cli', '-a +'),
  withOption('sqlcmd', '-P *'),
  withOption('ldap', '-w +'),
  withOption('mosquitto_', '-P +'),
  withOption('smbclient', '-U *', /^[^%\s]*%/),
  { word: ' login -', lead: /^(?:[^\n|;]*? -)??p +/ },
  { word: 'htpasswd', lead: /^ -[a-zA-Z]*b[a-zA-Z]* (?:\S*[./]\S* )?\S+ / },
  { word: 'sqlplus', lead: /^ (?:-\w+ )*/, user: /^\w+\// },
  {
    word: 'identified ',
    lead: /^(?:with \S+ )?by (?:password )?(?=["']|[\w$#]*\d[\w$#]*(?:;| default ))/i,
    context: /IDENTIFIED|\b(?:user|grant|role) /,
  },
  { word: 'securestring ', lead: /^(?:-String )?(?=["'].* -AsPlainText)/ },
];

/** The shell word at `start`, without its quotes. */
function wordAt(text: string, start: number): Span & { quote: string } {
  const literal = /["']/.test(text.charAt(start)) ? literalAt(text, start) : undefined;
  if (literal) return literal;
  const [word = ''] = /^(?:\\.|[^\s;|&`<>()])*/.exec(lineFrom(text, start)) ?? [];
  const outer = openQuote(lineBefore(text, start));
  const length = outer === undefined ? -1 : stringLength(word, outer);
  return { start, end: start + (length < 0 ? word.length : length), quote: "'" };
}

/** The password of the command whose word ends at `end`. */
export function inCommand({ word, lead, user, context }: PasswordCommand, text: string, end: number): Find[] {
  const before = lead.exec(text.slice(end, end + AHEAD))?.[0];
  if (before === undefined || context?.test(lineBefore(text, end)) === false) return [];
  let argument = wordAt(text, end + before.length);
  const prefix = user ? user.exec(text.slice(argument.start, argument.end))?.[0] : '';
  if (prefix === undefined) return [];
  const isQuoted = argument.start > end + before.length;
  const start = argument.start + prefix.length;
  argument = isQuoted || !user ? { ...argument, start } : wordAt(text, start);

  let value = text.slice(argument.start, argument.end);
  if (word === 'sqlplus') value = value.replace(/@[\w./:-]+$/, '');
  // Some services take a key as the user, with no password.
  const isKeyAsUser = value === '' && prefix.length > 16 && !isWordy(prefix);
  if (isKeyAsUser) [value, argument.start] = [prefix.slice(0, -1), start - prefix.length];
  if (value === '' || isReference(value) || /^(?:pass(?:word|wd)?|pwd?|secret|token|-\w)$/i.test(value)) return [];
  const span = { start: argument.start, end: argument.start + value.length };
  return [unquoted({ ...span, value, label: 'password', marks: [], by: 'name' }, argument.quote)];
}
