/** The values of a secret column in `INSERT INTO users (name, password) VALUES (…), (…)`. */

import type { Find } from '../find.ts';
import { literalAt } from './literal.ts';
import { inLiteral } from './quoted-value.ts';
import { matchAt, type NameSite } from './site.ts';

const EARLIER_COLUMNS = /\binto\s+\S+\s*\(([^()]*)$/i;
const LATER_COLUMNS = /["`\]]?(?:,[^()]{0,400})?\s{0,80}\)\s{0,80}values\s{0,80}\(\s{0,80}/iy;
/** A number, a keyword, or a call such as `now()`. */
const OTHER_VALUE = /[\w.:+-]{1,80}(?:\([^()]{0,200}\))?/y;
const AFTER_VALUE = /\s{0,80}(\)\s{0,80},\s{0,80}\(|,)\s{0,80}/y;

export function inSqlInsert(site: NameSite): Find[] | undefined {
  const { text, end, before } = site;
  const later = matchAt(LATER_COLUMNS, text, end)?.[0];
  const earlier = later && EARLIER_COLUMNS.exec(before)?.[1];
  if (later === undefined || earlier === undefined) return undefined;
  const secretColumn = earlier.split(',').length - 1;
  const finds: Find[] = [];
  for (let at = end + later.length, column = 0; ; ) {
    const literal = literalAt(text, at);
    if (literal && column === secretColumn) finds.push(...inLiteral(site, literal, 'stated'));
    const valueEnd = literal?.after ?? at + (matchAt(OTHER_VALUE, text, at)?.[0].length ?? 0);
    const [gap, separator] = matchAt(AFTER_VALUE, text, valueEnd) ?? [];
    if (gap === undefined) return finds;
    column = separator === ',' ? column + 1 : 0;
    at = valueEnd + gap.length;
  }
}
