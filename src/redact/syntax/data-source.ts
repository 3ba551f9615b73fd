/** Passwords in connection strings that are no URLs and have no names: Go's MySQL driver, Oracle, and `.pgpass`. */

import type { Find } from '../find.ts';
import { isReference } from './code.ts';
import { unquoted } from './quoted-value.ts';
import { lineBefore, lineFrom } from './site.ts';

export interface DataSource {
  /** The text that it is found by, in lower case. */
  word: string;
  /** The line around that text, with the password in the first group. It is matched on one side of the word. */
  before?: RegExp;
  after?: RegExp;
}

/** The driver takes any character in a password, unescaped. */
const GO_USER = /(?:^|[\s="'`(]|:\/\/)[\w.%-]+:(?!\/\/\w+:)(\S+)$/d;

export const DATA_SOURCES: readonly DataSource[] = [
  { word: '@tcp(', before: GO_USER },
  { word: '@unix(', before: GO_USER },
  { word: '@cloudsql(', before: GO_USER },
  { word: 'jdbc:oracle:', after: /^\w+:\w+\/"?(\S+?)"?@(?=[\w/(][^@\s]*(?:\s|$))/d },
  { word: ':5432:', before: /^[\w.*-]+$/, after: /^[A-Za-z_*][\w*-]*:[A-Za-z_*][\w.*@-]*:(\S.*)$/d },
];

/** The password of the connection string whose word is at `start`. */
export function inDataSource({ word, before, after }: DataSource, text: string, start: number): Find[] {
  const behind = lineBefore(text, start);
  const left = before?.exec(behind);
  if (left === null) return [];
  const end = start + word.length;
  const match = after ? after.exec(lineFrom(text, end)) : left;
  const [from, to] = match?.indices?.[1] ?? [];
  if (from === undefined || to === undefined) return [];
  const origin = after ? end : start - behind.length;
  const value = text.slice(origin + from, origin + to);
  if (isReference(value) || /^pass(?:word|wd)?\]?$/.test(value)) return [];
  return [unquoted({ start: origin + from, end: origin + to, value, label: 'password', marks: [], by: 'name' }, "'")];
}
