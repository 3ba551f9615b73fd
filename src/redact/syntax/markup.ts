/** Secrets in the text of XML elements. */

import type { Find } from '../find.ts';
import { inSpan } from './quoted-value.ts';
import { matchAt, type NameSite, type Trust } from './site.ts';

const REST_OF_TAG = /(?:\s{1,80}[\w:-]{1,40}=(?:"[^"<]{0,200}"|'[^'<]{0,200}')){0,8}\s{0,80}>/y;
const CONTENT = /(\s{0,200}<!\[CDATA\[)(.{1,2000}?)\]\]>|(\s{0,200})([^<]{1,20000})<\//y;
/** `<key>Password</key><string>…`, as property lists and Hadoop write it, and a value in a child element. */
const SIBLING = /(?:<\/(?:key|name)>|["']?>)\s{0,200}<(?:string|value|data)>/iy;
const NEXT_CELL = /:?<\/(?:t[dh]|dt)>\s{0,200}<(?:td|dd)[^<>]{0,200}>(?:<code>)?/y;
const VALUE_ATTRIBUTE = /\s{1,80}value=(["'])/y;
const ENTITIES: Record<string, string> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

/** Adds the value without its entities, which is how it turns up elsewhere. */
export function withoutEntities(find: Find): Find {
  const plain = find.value.replace(/&(lt|gt|amp|quot|apos);/g, (_, name: string) => ENTITIES[name] as string);
  return plain === find.value ? find : { ...find, parts: [...(find.parts ?? []), plain] };
}

function inContent(site: NameSite, index: number, trust: Trust): Find[] {
  const [, cdata, raw, space = '', content = ''] = matchAt(CONTENT, site.text, index) ?? [];
  const start = index + (cdata ?? space).length;
  const value = raw ?? content.trimEnd();
  return value === '' ? [] : inSpan(site, { start, end: start + value.length }, trust).map(withoutEntities);
}

export function inElement(site: NameSite): Find[] | undefined {
  const { text, end, before } = site;
  const sibling = matchAt(SIBLING, text, end)?.[0];
  if (sibling !== undefined) return inContent(site, end + sibling.length, 'stated');
  const cell = matchAt(NEXT_CELL, text, end)?.[0];
  if (cell !== undefined) return inContent(site, end + cell.length, 'guessed');

  const isTag = /<(?:[\w.-]+[:.])?$/.test(before);
  const isKey = /<(?:entry|property|param\w*|setting|item|string|env\w*|var\w*) (?:key|name)=["'][\w.:-]*$/i.test(
    before,
  );
  if (!isTag && !isKey) return undefined;
  const from = isKey ? end + 1 : end;
  const [attribute, quote] = (isTag && matchAt(VALUE_ATTRIBUTE, text, from)) || [];
  if (attribute !== undefined && quote !== undefined) {
    const start = from + attribute.length;
    const length = text.slice(start, start + 2000).indexOf(quote);
    return length > 0 ? inSpan(site, { start, end: start + length }, 'stated').map(withoutEntities) : [];
  }
  const rest = matchAt(REST_OF_TAG, text, from)?.[0];
  if (rest === undefined) return undefined;
  const finds = inContent(site, from + rest.length, 'stated');
  // In `--password <password> sets it</p>` the angle brackets are a slot's, and the text is no element's.
  const closing = text.slice(finds.at(-1)?.end ?? 0).slice(0, 300);
  const isClosed = isKey || /^\s*(?:\]\]>\s*)?<\/([\w.:-]+)/.exec(closing)?.[1]?.endsWith(site.name.name);
  return isClosed ? finds : [];
}
