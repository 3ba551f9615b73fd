/** A name and its value as two fields of one record: `<add key="ApiKey" value="…"/>`, or `name:` and then `value:`. */

import type { Find } from '../find.ts';
import { inValue } from './assignment.ts';
import { withoutEntities } from './markup.ts';
import { inLiterals } from './quoted-value.ts';
import { matchAt, type NameSite } from './site.ts';

const NAME_FIELD = /(?:name|key|id|variable|output|header)["']?\s{0,80}(?:=>|[:=]|\s)\s{0,80}["']?[\w.:/-]*$/i;
const IS = '["\']?([ \\t]{0,80}(?:=>|[:=])[ \\t]{0,80})';
/** A field between the two, such as a type. It must not begin another record. */
const OTHER_FIELD = `(?:["']?(?!name|key|value|default)\\w{1,30}["']?[ \\t]{0,80}[:=][ \\t]{0,80}(?:"[^"\\n]{0,200}"|'[^'\\n]{0,200}'|[\\w.]{1,40})[,;]?\\s{1,200})`;
const VALUE_FIELD = new RegExp(
  `["']?(?: ?\\{|[,;])?\\s{0,200}${OTHER_FIELD}{0,3}["']?(?:(?:Parameter|Option)?[vV]alue|default|content)${IS}`,
  'y',
);
/** `password:` with `value:` below it. */
const NESTED_VALUE = new RegExp(`["']?(?::| =)\\s{1,200}(?:\\{\\s{0,200})?["']?(?:value|default)${IS}`, 'y');
const VALUE_FIRST = /(?<=[\s<]value=)(?:"[^"<]*"|'[^'<]*')\s+(?:name|key)=["'][\w.:-]*$/;

export function inPair(site: NameSite): Find[] | undefined {
  const { text, start, end, before } = site;
  const isField = NAME_FIELD.test(before.slice(-120));
  const [lead, operator] = (isField && matchAt(VALUE_FIELD, text, end)) || matchAt(NESTED_VALUE, text, end) || [];
  if (lead !== undefined && operator !== undefined) {
    const valueStart = end + lead.length;
    // The value is read as if the secret name stood where `value` does.
    const line = lead.includes('\n') ? lead.slice(lead.lastIndexOf('\n') + 1).replace(/\S.*/, '') : before;
    return inValue({ ...site, before: line }, valueStart, operator).map(withoutEntities);
  }
  const earlier = isField ? VALUE_FIRST.exec(before) : null;
  return earlier ? inLiterals(site, start - before.length + earlier.index, 'stated').map(withoutEntities) : undefined;
}
