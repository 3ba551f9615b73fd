/** The private members of a JSON Web Key (RFC 7518), whose names say nothing without its `kty`. */

import type { Find } from './find.ts';
import { isWordy } from './words.ts';

export const KEY_TYPE = 'kty';

const MEMBERS = 'd|p|q|dp|dq|qi|k|priv';
const MEMBER_NAME = new RegExp(`^(?:${MEMBERS})$`);
const ENCODED = /^[\w+/-]{16,}={0,2}$/;
const MEMBER = new RegExp(
  String.raw`(?<![\w-])((?:${MEMBERS})["']? ?(?:=>|[:=])\s{0,40}["']?)([\w+/-]{16,}={0,2})`,
  'g',
);
const DECLARED_TYPE = /^["']? ?(?:=>|[:=]) {0,8}["']?(?:RSA|EC|OKP|AKP|oct)\b/;
/** A key of 8,192 bits with a certificate fits. */
const REACH = 16_384;

export const isPrivateMember = (key: string, value: string): boolean => MEMBER_NAME.test(key) && ENCODED.test(value);

export function privateMemberAt(start: number, value: string): Find {
  return { start, end: start + value.length, value, label: 'private-key', marks: [], by: 'shape' };
}

/** The secrets of the keys in free text whose `kty` ends at one of `ends`. No stretch of the text is read twice. */
export function inWebKeys(text: string, ends: number[]): Find[] {
  const finds: Find[] = [];
  let read = 0;
  for (const end of ends.sort((a, b) => a - b)) {
    if (!DECLARED_TYPE.test(text.slice(end, end + 20))) continue;
    const from = Math.max(read, end - REACH);
    const start = from + text.slice(from, end).lastIndexOf('{') + 1;
    const ahead = Math.max(start, end);
    const [rest = ''] = text.slice(ahead, end + REACH).split('}', 1);
    read = ahead + rest.length;
    for (const { 1: lead = '', 2: value = '', index } of text.slice(start, read).matchAll(MEMBER)) {
      const at = start + index + lead.length;
      // A program that builds a key has a variable or a call there.
      const isCode = !/["']$/.test(lead) && (isWordy(value) || text[at + value.length] === '(');
      if (!isCode) finds.push(privateMemberAt(at, value));
    }
  }
  return finds;
}
