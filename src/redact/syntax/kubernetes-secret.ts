/** Every value of a Kubernetes Secret in YAML, whatever its key is called. */

import type { Find } from '../find.ts';
import { inSpan } from './quoted-value.ts';
import type { NameSite } from './site.ts';

const REACH = 8192;
/** What shows that another object's text has begun. */
const BOUNDARIES = ['\n---', 'apiVersion: ', 'kind: '];
const BOUNDARY = new RegExp(BOUNDARIES.join('|'));
const DATA = /^( *)(?:data|stringData):\r?\n(?:\1 +\S.*(?:\r?\n|$))+/gm;
const VALUE = /^( +[\w.-]+: +["']?)([^\s"'|>].*?)["']?$/gm;

export function inKubernetesSecret(site: NameSite): Find[] | undefined {
  const { text, start, end, before, name } = site;
  if (name.name !== 'Secret' || !/^[ -]*kind: $/.test(before)) return undefined;
  // kubectl sorts the fields, which puts the data before the kind.
  const lineStart = start - before.length;
  const earlier = text.slice(Math.max(lineStart - REACH, 0), lineStart);
  const boundaries = BOUNDARIES.map((boundary) => earlier.lastIndexOf(boundary));
  const above = earlier.slice(Math.max(...boundaries, 0));
  const [below = ''] = text.slice(end, end + REACH).split(BOUNDARY, 1);
  const origin = lineStart - above.length;
  const object = text.slice(origin, end + below.length);

  const finds: Find[] = [];
  for (const block of object.matchAll(DATA)) {
    for (const { 1: lead = '', 2: value = '', index } of block[0].matchAll(VALUE)) {
      const at = origin + block.index + index + lead.length;
      finds.push(...inSpan(site, { start: at, end: at + value.length }, 'stated'));
    }
  }
  return finds;
}
