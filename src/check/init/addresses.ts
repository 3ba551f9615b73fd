/** Keeps a guess from sending a server to some address of the network. */
import { isObject, type Json } from '../../base/json/json.ts';
import type { ArgumentSlot } from './slots.ts';

const FORMATS = /^(?:ur[il]|iri|(?:idn-)?hostname|ipv[46])/;
const NAMES =
  /^(?:ur[il]|uris|href|link|host|hostname|domain|endpoint|remote|website|site|ip|origin|server|proxy|webhook|feed)$/;
const DESCRIBED = /\b(?:URLs?|URIs?|host ?names?|domain names?|IP address|web ?(?:site|page)s?)\b|https?:\/\//i;
const NETWORK_URL =
  /\b(?:https?|wss?|s?ftps?|ssh|git|smb|ldaps?|s3|gs|postgres(?:ql)?|mysql|mongodb(?:\+srv)?|rediss?|tcp):\/\//i;
const HOST =
  /^(?:\/\/|\\\\)|^(?:[\w.-]+@)?(?:localhost|\d+(?:\.\d+){3}|(?:[\w-]+\.)+(?:com|org|net|io|dev|ai|app|co|edu|gov|local|internal))(?:[:/]|$)/i;

/** Whether a value, or any text in it, names a place on the network. */
export function holdsAddress(value: Json | undefined): boolean {
  if (typeof value === 'string') return NETWORK_URL.test(value) || HOST.test(value);
  if (Array.isArray(value)) return value.some(holdsAddress);
  return isObject(value) && Object.values(value).some(holdsAddress);
}

/** Whether a server may take even a plain word in this place for a host. */
export function takesAddress({ words, description, schema }: ArgumentSlot): boolean {
  const hasFormat = schema.shapes().some(({ formats }) => formats.some((format) => FORMATS.test(format)));
  const [firstSentence = ''] = description.split(/\.\s|\n/);
  return hasFormat || words.some((word) => NAMES.test(word)) || DESCRIBED.test(firstSentence);
}
