// The modern era wraps text that a header can't carry as it is.
const WRAPPED = /^=\?base64\?(.*)\?=$/;

export function encodeHeaderValue(value: string): string {
  const plain = /^[\x20-\x7e]+$/.test(value) && value === value.trim() && !WRAPPED.test(value);
  return plain ? value : `=?base64?${Buffer.from(value).toString('base64')}?=`;
}

export function decodeHeaderValue(value: string): string {
  return value.trim().replace(WRAPPED, (_, base64: string) => Buffer.from(base64, 'base64').toString());
}
