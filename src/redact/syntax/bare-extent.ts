/** Where a value without quotes ends. That depends on what kind of text it stands in. */

import { isSentence, isWordy } from '../words.ts';
import { stringLength } from './literal.ts';
import { AHEAD, beginsLine, lineBefore, lineFrom, matchAt, type NameSite, openQuote } from './site.ts';

/** `line`: the setting has its line or its string to itself. `inline`: it is one word among others. */
export type BarePlace = 'query' | 'connection' | 'line' | 'inline';

export interface BareValue {
  value: string;
  place: BarePlace;
}

const CONNECTION_KEY =
  '(?:server|host|port|data source|database|initial catalog|user(?: ?id| ?name)?|uid|driver|dsn|provider|encrypt|trust\\w*|ssl ?\\w*|integrated security|persist security info|connect\\w* ?timeout|timeout|pooling|charset|endpoint\\w*|account\\w+|entitypath|database ?name|app\\w* ?name|multiple\\w+)';
const IN_CONNECTION = new RegExp(`(?:^|[;\\s"'=:])${CONNECTION_KEY} ?=.*; ?$|jdbc:\\S+;$`, 'i');
const CONNECTION_GOES_ON = new RegExp(`[;,]${CONNECTION_KEY} ?=`, 'i');
const NEXT_PART = /;(?: ?[A-Za-z][\w ]{1,40}=|[\s"'<]|$)/;
/** ODBC puts a value in braces, and doubles a closing one. */
const BRACED = /^\{(?:[^}]|\}\})+\}(?=;|\s|$)/;

const COMMAND =
  '(?:node|npm|npx|pnpm|yarn|bun|deno|python3?|uvx?|go|cargo|java|mvn|ruby|bundle|rails|php|make|docker|kubectl|helm|terraform|aws|gh|git|curl|psql|pg_dump|mysql|bash|sh|sudo|exec|env|\\.{0,2}/[a-z]{2}[\\w./-]*)';
/** What follows a value on its line and is no part of it: a comment, a command, or the next setting. */
const NEXT_THING = new RegExp(
  `^(?:\\s+(?:[#;]\\s|#[A-Za-z]{3,}(?:\\s|$)|//\\s|\\\\$|&&|\\|\\|?\\s|--?[a-z][a-z-]*(?:\\s|$)|--[a-z-]{3,}=|[A-Z][A-Z\\d_]{2,}=|[a-z][a-z_.]{2,}=|${COMMAND}(?:\\s|$)|\\([a-z]{3,}[ )])|\\s{2})`,
);
const NEXT_PAIR = /[&;,]([A-Za-z_][\w.-]{1,40})=/g;
/** Markup, or the end of a string that began out of sight. */
const TEXT_GOES_ON = /<\/[a-z]+>|<br ?\/?>|["'`](?:[,:]["']\w+["']|[)\]};,.>]{0,4}$)|\\n(?=[A-Z][A-Z_]{2,}=|$)/;
const END_OF_CLAUSE = /[,;:.)}\]\\]{1,4}$/;
const SHELL_WORD = /^(?:(?:bearer|basic|token|bot|negotiate|ssws|key|api-?key) (?![=(]))?(?:\\ |\S)*/i;
const UNSPACED = /[^\0- "'`]*/y;

/** The rest of the line, as far as the string goes that it may be inside. */
function roomAt(text: string, start: number, quote: string | undefined): string {
  const line = lineFrom(text, start).split('\x1b', 1)[0] as string;
  if (quote === undefined) return line;
  const length = stringLength(line, quote);
  const room = length < 0 ? line : line.slice(0, length);
  const escapedBreak = quote === '"' ? /(?<!\\)(?:\\\\)*(?=\\[nr])/.exec(room) : null;
  return escapedBreak ? room.slice(0, escapedBreak.index + escapedBreak[0].length) : room;
}

function cutAt(value: string, pattern: RegExp): string {
  const index = value.search(pattern);
  return index < 0 ? value : value.slice(0, index);
}

function toEndOfLine(room: string): string {
  const line = cutAt(room, /\\n(?=[A-Z][A-Z_]{2,}=)/).trimEnd();
  const first = SHELL_WORD.exec(line)?.[0] ?? '';
  const rest = line.slice(first.length);
  const isClause = /[,;]$/.test(first) && /^ [\w-]{2,}(?::\s|=)/.test(rest);
  if (isClause) return first.slice(0, -1);
  if (isSentence(`${rest} `) && !isWordy(first)) return first.replace(/[.,]$/, '');
  for (const { index } of rest.matchAll(/(?<!\s)\s/g)) {
    const after = rest.slice(index);
    const isPadding = /^\s{2}/.test(after) && !/^\s+[#;/\\]|^\s{3}|^\s*\t/.test(after);
    if (NEXT_THING.test(after) && !isPadding) return line.slice(0, first.length + index);
  }
  return line;
}

function toEndOfWord(room: string, isEnclosed: boolean): string {
  let word = SHELL_WORD.exec(room)?.[0] ?? '';
  const pair = [...word.matchAll(NEXT_PAIR)].find(
    ([, key = '']) => isWordy(key) && /^.?[a-z_.-]{2}|^[A-Z_]{4}/.test(key),
  );
  if (pair) word = word.slice(0, pair.index);
  if (isEnclosed && word === room) return word;
  return cutAt(cutAt(word, TEXT_GOES_ON), END_OF_CLAUSE);
}

function placeOf(site: NameSite, operator: string, room: string, quote: string | undefined): BarePlace {
  const { before } = site;
  if (operator === '=' && /(?:[?&]|&amp;|:\/\/\S*#)(?:[\w.-]*[.[])?$/.test(before)) return 'query';
  const fillsString = quote !== undefined && before.replace(/[\w.-]*$/, '').endsWith(quote);
  const isFirst = fillsString || beginsLine(site);
  if (operator.trim() === '=') {
    const opensConnection = /[a-z]|^PWD$/.test(site.name.name) && CONNECTION_GOES_ON.test(room);
    if (IN_CONNECTION.test(before) || opensConnection) return 'connection';
    const opensForm =
      fillsString && /[a-z]/.test(site.name.name) && /^[\w%+.~*-]*(?:&[a-z_]{2,}=[\w%+.~-]*)+$/.test(room);
    if (opensForm) return 'query';
  }
  const isFlag = site.name.name.startsWith('-') && !fillsString;
  return isFirst && !isFlag ? 'line' : 'inline';
}

function valueIn(room: string, place: BarePlace, isEnclosed: boolean): string {
  switch (place) {
    case 'query':
      return cutAt(cutAt(room, /[\s"`<>&#\\]/), /'[)\]};,.]*$|\)(?:\]|[.,]?$)/);
    case 'connection':
      return BRACED.exec(room)?.[0] ?? cutAt(cutAt(room, NEXT_PART), CONNECTION_GOES_ON).trimEnd();
    case 'line':
      return toEndOfLine(room);
    case 'inline':
      return toEndOfWord(room, isEnclosed);
  }
}

/** The value that begins at `start`, after `operator`. */
export function bareValueAt(site: NameSite, start: number, operator: string): BareValue {
  const quote = openQuote(lineBefore(site.text, start));
  const room = roomAt(site.text, start, quote);
  const place = placeOf(site, operator, room, quote);
  return { value: valueIn(room, place, quote !== undefined), place };
}

/** A value that filled all that was looked at, with the rest of it. Only a secret is worth reading that far. */
export function withRest(text: string, start: number, { value, place }: BareValue): string {
  if (value.length < AHEAD - 4) return value;
  const rest = matchAt(UNSPACED, text, start + value.length)?.[0] ?? '';
  return value + (place === 'line' ? rest : cutAt(rest, /[&;,<\\]/));
}
