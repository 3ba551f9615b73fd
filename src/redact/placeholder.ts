/**
 * What stands in a cassette where a secret was: `[REDACTED:env:VARIABLE]` or `[REDACTED:LABEL:TAG]`, with a mark before
 * the bracket for each encoding that was around the secret, innermost first. The mark `spaced` says that
 * the secret held white space, which lets replay take more than a word in its place.
 */

export interface Placeholder {
  text: string;
  /** The environment variable that held the secret. */
  variable?: string;
  /** The same for two placeholders of one cassette exactly when they hide the same secret, whatever its encoding. */
  identity: string;
}

export const PLACEHOLDER_START = '[REDACTED:';
export const TAG_LENGTH = 10;

const NAME = '[\\w.-]{1,128}';
const MARK = ':(?:spaced|url|json|hex|base64(?:url)?(?:\\.[\\da-f]{0,4}\\.[\\da-f]{0,10})?)';
const SOURCE = `\\[REDACTED:(?:env:(${NAME})|${NAME}:([\\da-f]{${TAG_LENGTH}}))(?:${MARK}){0,8}\\]`;
const ONE = new RegExp(SOURCE);
const EVERY = new RegExp(SOURCE, 'g');

/** `name` is `env:VARIABLE` or `LABEL:TAG`. */
export function formatPlaceholder(name: string, marks: readonly string[]): string {
  return `${PLACEHOLDER_START}${[name, ...marks].join(':')}]`;
}

/** A key, flag or variable in the characters that a placeholder allows, none of which JSON escapes. */
export function labelOf(name: string): string {
  return name.replace(/[^\w.-]+/g, '-').slice(-128) || 'secret';
}

export function hasPlaceholder(text: string): boolean {
  return text.includes(PLACEHOLDER_START) && ONE.test(text);
}

export function placeholdersIn(text: string): Iterable<RegExpExecArray> {
  return text.includes(PLACEHOLDER_START) ? text.matchAll(EVERY) : [];
}

/**
 * A string as its placeholders and the text between them. No part is empty.
 *
 * @example
 * splitPlaceholders('Bearer [REDACTED:env:TOKEN]'); // ['Bearer ', { text: '[REDACTED:env:TOKEN]', variable: 'TOKEN', … }]
 */
export function splitPlaceholders(text: string): (string | Placeholder)[] {
  const parts: (string | Placeholder)[] = [];
  let copied = 0;
  for (const { 0: whole, 1: variable, 2: tag, index } of placeholdersIn(text)) {
    if (index > copied) parts.push(text.slice(copied, index));
    parts.push(variable ? { text: whole, variable, identity: `env:${variable}` } : { text: whole, identity: `${tag}` });
    copied = index + whole.length;
  }
  if (copied < text.length) parts.push(text.slice(copied));
  return parts;
}

function encode(value: string, mark: string): string {
  if (mark === 'spaced') return value;
  if (mark === 'json') return JSON.stringify(value).slice(1, -1);
  const bytes = Buffer.from(value);
  if (mark === 'url') return encodeURIComponent(bytes.toString());
  // Base64 works in groups of three bytes, so its mark keeps the bytes that shared a group with the secret.
  const [encoding, before = '', after = ''] = mark.split('.');
  const whole = Buffer.concat([Buffer.from(before, 'hex'), bytes, Buffer.from(after, 'hex')]);
  return whole.toString(encoding as BufferEncoding);
}

const marksOf = ({ text }: Pick<Placeholder, 'text'>): string[] => text.slice(0, -1).split(':').slice(3);

export function isSpaced(placeholder: Placeholder): boolean {
  return marksOf(placeholder).includes('spaced');
}

/** `value` as it would stand in the placeholder's place, encoded as the secret was. */
export function fillPlaceholder(placeholder: Pick<Placeholder, 'text'>, value: string): string {
  return marksOf(placeholder).reduce(encode, value);
}
