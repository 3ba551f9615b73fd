/** What was typed into a page's field, as browser tools report it: in an accessibility snapshot, or as code. */

import type { Find } from '../find.ts';
import { inLiterals, inSpan } from './quoted-value.ts';
import { lineFrom, matchAt, type NameSite } from './site.ts';

const IN_SNAPSHOT = /[ *:]{0,3}"(?: \[[^\]\n]{1,40}\]){0,6}(?:: | value=)/y;
const FILLED = /[ *:]{0,3}["'\]]{1,3}(?: ?\})?(?:\)\.(?:fill|type|pressSequentially|send_keys|sendKeys)\()/y;

export function inFormField(site: NameSite): Find[] | undefined {
  const { text, end, before } = site;
  const filled = matchAt(FILLED, text, end)?.[0];
  if (filled !== undefined) return inLiterals(site, end + filled.length, 'stated');
  const shown = matchAt(IN_SNAPSHOT, text, end)?.[0];
  if (shown === undefined || !/\btextbox "[^"]*$/.test(before)) return undefined;
  const start = end + shown.length;
  if (/["']/.test(text.charAt(start))) return inLiterals(site, start, 'stated');
  return inSpan(site, { start, end: start + lineFrom(text, start).length }, 'stated');
}
