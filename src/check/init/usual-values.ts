import type { ArgumentSlot } from './slots.ts';

/** Texts that arguments of a name usually take. Each pattern is tried on the name's words, joined by spaces. */
const BY_NAME: [RegExp, string[]][] = [
  [/\b(?:time ?zone|tz|zone)$/, ['UTC', 'Europe/London']],
  [/\b(?:date ?time|timestamp|time|since|until|at)$/, ['2026-01-31T12:00:00Z', '12:00', '2026-01-31 12:00:00']],
  [/\b(?:date|day)$/, ['2026-01-31', '2026-01-31T12:00:00Z']],
  [/\b(?:duration|interval)$/, ['1s', 'PT1S']],
  [/\b(?:locale|lang|language)$/, ['en', 'en-US', 'javascript']],
  [/\bcountry(?: code)?$/, ['US']],
  [/\bcurrency(?: code)?$/, ['USD']],
  [/\bcolou?r$/, ['#336699']],
  [/\bversion$/, ['1.0.0', 'latest']],
  [/\b(?:ref|revision|commit|object)$/, ['HEAD']],
  [/\bbranch(?: name)?$/, ['main']],
  [/\b(?:expression|formula|expr)$/, ['1 + 1']],
  [/\b(?:code|source|snippet)$/, ['const answer = 42;']],
  [/\b(?:sql|statement)$/, ['SELECT 1']],
  [/\bjson$/, ['{"answer":42}']],
  [/\bglob$/, ['**/*']],
  [/\bid$/, ['1']],
];

/** Where the name says little, the description may name a language. */
const BY_DESCRIPTION: [RegExp, string[]][] = [
  [/\bSQL\b|\bSELECT\b/, ['SELECT 1']],
  [/\bglob/i, ['**/*']],
  [/\bISO[ -]?8601\b|\bRFC ?3339\b/, ['2026-01-31T12:00:00Z']],
  [/\bYYYY-MM-DD\b/, ['2026-01-31']],
];

export function usualValues({ words, description }: ArgumentSlot, about: string): string[] {
  const fitting = (table: [RegExp, string[]][], text: string): string[] =>
    table.flatMap(([pattern, values]) => (pattern.test(text) ? values : []));
  // `time_a` and `time_b` are both times.
  const name = words.filter((word) => word.length > 1).join(' ');
  const isQuery = /^(?:query|pattern)$/.test(words.at(-1) ?? '');
  return [...fitting(BY_DESCRIPTION, description || (isQuery ? about : '')), ...fitting(BY_NAME, name)];
}
