import { isObject, type Json } from '../../base/json/json.ts';

type Unchecked = Json | undefined;

const isString = (value: Unchecked): boolean => typeof value === 'string';
const isListOf = (value: Unchecked, isItem: (item: Json) => boolean): boolean =>
  Array.isArray(value) && value.every(isItem);

/** Headers, or the fields of a form. */
export function isFieldMap(value: Unchecked): boolean {
  return isObject(value) && Object.values(value).every((field) => isString(field) || isListOf(field, isString));
}

const isPart = (part: Json): boolean =>
  isObject(part) && isFieldMap(part.headers) && (part.body === undefined || isStoredBody(part.body));

/** A kind of body that a later release adds passes, and reads as empty. */
export function isStoredBody(value: Unchecked): boolean {
  if (!isObject(value)) return false;
  const { text = '', base64 = '', skipped = '', form = {}, parts = [] } = value;
  return [text, base64, skipped].every(isString) && isFieldMap(form) && isListOf(parts, isPart);
}

export function isFailure(value: Unchecked): boolean {
  return isObject(value) && isString(value.code) && isString(value.message);
}

export function isUpstreamFacts(value: Unchecked): boolean {
  if (!isObject(value)) return false;
  const { hosts = [], skipHosts = [], bases = [] } = value;
  const isBase = (base: Json): boolean => isObject(base) && [base.variable, base.url, base.origin].every(isString);
  return isListOf(hosts, isString) && isListOf(skipHosts, isString) && isListOf(bases, isBase);
}
