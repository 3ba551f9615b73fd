// Made-up secrets, in every format, name, padding, quoting and alphabet, from a seed.
import { FORMATS } from './secrets-formats.mjs';

const LOWER = 'abcdefghijklmnopqrstuvwxyz';
const DIGITS = '0123456789';
const ALNUM = LOWER + LOWER.toUpperCase() + DIGITS;
const PRINTABLE = String.fromCharCode(...Array.from({ length: 94 }, (_, at) => 33 + at));
const ALPHABETS = {
  alphanumeric: ALNUM,
  hex: `${DIGITS}abcdef`,
  base64: `${ALNUM}+/`,
  base64url: `${ALNUM}-_`,
  Django: `${LOWER}${DIGITS}!@#$%^&*(-_=+)`,
  'password manager': `${ALNUM}!@#$%^&*`,
  printable: PRINTABLE,
};
const NAMES = [
  'password',
  'db password',
  'admin passwd',
  'smtp pass',
  'passphrase',
  'secret',
  'client secret',
  'secret key',
  'api key',
  'aws secret access key',
  'private key',
  'access token',
  'auth token',
].map((name) => name.split(' '));
/** Tokens that a scanner knows by sight. `run` gives so many random letters and digits. */
const TOKENS = [
  (run) => `${'ghp'}_${run(36)}`,
  (run) => `${'github'}_pat_${run(22)}_${run(59)}`,
  (run) => `${'npm'}_${run(36)}`,
  (run) => `${'xoxb'}-${run(12, DIGITS)}-${run(12, DIGITS)}-${run(24)}`,
  (run) => `${'sk'}-${run(20)}${btoa('OpenAI')}${run(20)}`,
  (run) => `${'SG'}.${run(22)}.${run(43)}`,
  (run) => `${'shpat'}_${run(32, ALPHABETS.hex)}`,
  (run) => `${'lin'}_api_${run(40)}`,
];
const PIECE = 8;

const toolResult = (fields) => JSON.stringify({ jsonrpc: '2.0', id: 1, result: fields });
const inBlock = (text) => toolResult({ content: [{ type: 'text', text }] });

/** How a text reaches the recorder. */
const CARRIERS = {
  stderr: (text) => text,
  'a JSON string': inBlock,
  'JSON in a JSON string': (text) => inBlock(JSON.stringify({ path: 'config', content: text })),
};

/** Mulberry32. */
function randomFrom(seed) {
  let state = seed;
  return (below) => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) % below;
  };
}

/** With `tokens`, every other secret has a well-known shape, and half of those stand under a harmless name. */
export function* generate(seed, count, { tokens = false } = {}) {
  const random = randomFrom(seed);
  const pick = (items) => items[random(items.length)];
  const run = (length, alphabet = ALNUM) => Array.from({ length }, () => pick(alphabet)).join('');
  const formats = Object.keys(FORMATS);
  for (let made = 0; made < count; ) {
    const format = formats[made % formats.length];
    const alphabet = pick(Object.keys(ALPHABETS));
    const isToken = tokens && random(2) === 0;
    const value = isToken ? pick(TOKENS)(run) : run(12 + random(37), ALPHABETS[alphabet]);
    const pad = pick([' ', ' ', '\t', ' '.repeat(2 + random(40))]);
    const name = isToken && random(2) === 0 ? ['upstream'] : pick(NAMES);
    const text = FORMATS[format]({ pick, name, value, pad });
    if (!text) continue;
    made++;
    const carrier = pick(Object.keys(CARRIERS));
    yield { format, alphabet, carrier, value, text, sent: CARRIERS[carrier](text) };
  }
}

/** What the recorder would store of a sample, as the text that was written. */
export function storedText(redactor, { carrier, sent }) {
  const isSuspect = redactor.suspects(Buffer.from(sent).toString('latin1'));
  if (carrier === 'stderr') return isSuspect ? redactor.text(sent) : sent;
  const { text } = JSON.parse(isSuspect ? redactor.json(sent) : sent).result.content[0];
  return carrier === 'a JSON string' ? text : JSON.parse(text).content;
}

/** Whether eight characters in a row of the secret are left, as they are or under the format's escapes. */
export function leaks({ value }, stored) {
  const left = stored.replace(/\[REDACTED:[\w.:-]+\]/g, '\0');
  const decoded = left
    .replace(/%([\dA-F]{2})/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))
    .replace(/&(lt|gt|amp|quot);/g, (_, name) => ({ lt: '<', gt: '>', amp: '&', quot: '"' })[name]);
  const readings = [left, decoded, left.replace(/\\(.)/g, '$1'), left.replace(/'\\''|'"'"'|''/g, "'")];
  const pieces = Array.from({ length: value.length - PIECE + 1 }, (_, at) => value.slice(at, at + PIECE));
  return pieces.some((piece) => readings.some((reading) => reading.includes(piece)));
}
