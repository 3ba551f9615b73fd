/** YAML values that begin on the line after their name: block scalars, lists, and a scalar that was moved down. */

import type { Find } from '../find.ts';
import { looksRandom } from '../values.ts';
import { literalAt } from './literal.ts';
import { inLiteral, inSpan } from './quoted-value.ts';
import { beginsLine, lineFrom, linesAfter, type NameSite, type Trust } from './site.ts';

const HEADER = /^(?:([|>])[+\d-]{0,2})?\s*(?:\s#.*)?$/;
const MEMBER = /^([\w.-]+):(?:\s+|$)/;
const MOST_LINES = 200;

function inScalar(site: NameSite, start: number, source: string, trust: Trust): Find[] {
  const literal = /^["']/.test(source) ? literalAt(site.text, start) : undefined;
  if (literal) return inLiteral(site, literal, trust);
  const value = source.split(/\s#/, 1)[0]?.trimEnd() ?? '';
  return inSpan(site, { start, end: start + value.length }, trust);
}

/** A member of `credentials:` is secret if it looks generated and is not called an id, as in JSON. */
function inMember(site: NameSite, start: number, source: string, [lead, key = '']: RegExpExecArray): Find[] {
  const value = source.slice(lead.length);
  const isToken = looksRandom(value) && !/(?:^|[_-])id$|Id$/.test(key) && !value.includes(':');
  return isToken && site.name.certainty === 'sure' && !site.names.allows(key)
    ? inScalar(site, start + lead.length, value, 'guessed')
    : [];
}

/** Undefined if the value at `start` is on the name's own line. */
export function inYamlBlock(site: NameSite, start: number): Find[] | undefined {
  const header = HEADER.exec(lineFrom(site.text, start));
  if (!header) return undefined;
  if (!beginsLine(site)) return [];
  const isBlock = header[1] !== undefined;
  const depth = site.before.replace(/[\w.-]*$/, '').length;
  const finds: Find[] = [];
  let count = 0;
  for (const [line, lineStart] of linesAfter(site.text, start)) {
    const indent = line.search(/\S/);
    if (count++ >= MOST_LINES) break;
    if (indent < 0 && isBlock) continue;
    const dash = isBlock ? '' : (/^- +/.exec(line.slice(indent))?.[0] ?? '');
    // A list may stand level with its name.
    if (indent < depth + (dash ? 0 : 1)) break;
    const source = line.slice(indent + dash.length).trimEnd();
    const at = lineStart + indent + dash.length;
    const member = MEMBER.exec(source);
    // A name in there is read in its own turn.
    if (member && site.names.key(member[1] as string)) break;
    if (isBlock) finds.push(...inSpan(site, { start: at, end: at + source.length }, member ? 'guessed' : 'stated'));
    else if (member) finds.push(...inMember(site, at, source, member));
    else {
      const isLone = /^(?:[^\s(]+|["'].*["'])$/.test(source) && /pass\w*[^s]$/i.test(site.name.name) && !dash;
      finds.push(...inScalar(site, at, source, isLone ? 'stated' : 'guessed'));
    }
  }
  return finds;
}
