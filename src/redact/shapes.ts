import { percentDecoded } from './encodings.ts';
import type { Find } from './find.ts';
import { isReference } from './syntax/code.ts';
import { looksRandom } from './values.ts';
import { isWordy } from './words.ts';

/** A kind of secret that can be told by its looks alone. */
export interface TokenShape {
  label: string;
  /** It begins with one of these, which is how it is found. */
  starts: string[];
  /** Tried where one of `starts` is. The secret is the group at its end, or else all of it. */
  source: string;
  /** The secret stands in a URL, so it may be percent-encoded. */
  inUrl?: true;
  accepts?(secret: string): boolean;
}

// A token begins a word. In JSON text, the letter before it may be the end of an escape.
const START = String.raw`(?<=^|[^\w-]|\\[nrtbf]|\\u[\da-fA-F]{4}|\[[\d;]{1,12}m)`;

/** `least` or more characters. V8 needs no stack for a plain star, so this survives a run of any length. */
const run = (characters: string, least: number): string => `[${characters}]{${least}}[${characters}]*`;
const ALNUM = 'A-Za-z\\d';
const URL_SAFE = '\\w-';
const IN_AUTHORITY = '^\\0- /"<>`';
const BASE64 = `${ALNUM}+/`;
/** The rest of base64 that may be wrapped. */
const WRAPPED_BASE64 = `${run(BASE64, 20)}(?:(?:\\r?\\n[ \\t]{0,40})${run(BASE64, 40)}){0,250}(?:\\r?\\n[ \\t]{0,40}[${BASE64}]{2,39}(?==|\\r?\\n|$))?={0,2}`;

function token(label: string, starts: string[], rest: string, accepts?: TokenShape['accepts']): TokenShape {
  const source = `${START}(?:${starts.join('|').replaceAll('.', '\\.')})${rest}`;
  return { label, starts, source, accepts };
}

/** Rules out a name that only begins as a token does, such as `sk-learn-compatible-estimators`. */
const notProse = (secret: string): boolean => /\d|[A-Z]/.test(secret.slice(3)) || /[a-z]{20}/.test(secret);

/** A secret that is a part of a URL's path. `lead` goes from one of `starts` up to it. */
function inPath(
  label: string,
  starts: string[],
  lead: string,
  accepts: TokenShape['accepts'] = isGenerated,
): TokenShape {
  const source = `(?:${starts.join('|').replaceAll('.', '\\.')})${lead}(${run(URL_SAFE, 16)})`;
  return { label, starts, source, accepts };
}

const isGenerated = (secret: string): boolean => looksRandom(secret) && !isWordy(secret);
const isPassword = (secret: string): boolean =>
  !isReference(secret) && !/^\[?(?:pass(?:word|wd)?|pwd)\]?$/i.test(secret);

/** Certificates begin as keys do. These are the words `PRIVATE KEY` in base64, at each alignment. */
const ENCODED_KEY = `(?=[${BASE64}]{0,24}(?:UFJJVkFURSBLRV|BSSVZBVEUgS0VZ|QUklWQVRFIEtFW))${WRAPPED_BASE64}`;

export const SHAPES: readonly TokenShape[] = [
  token('github-token', ['ghp_', 'gho_', 'ghu_', 'ghs_', 'ghr_'], run(ALNUM, 20)),
  token('github-token', ['github_pat_'], run('\\w', 22)),
  token('gitlab-token', ['glpat-'], run(URL_SAFE, 20)),
  token('api-key', ['sk-'], run(URL_SAFE, 20), notProse),
  token('stripe-key', ['sk_live_', 'sk_test_', 'rk_live_', 'rk_test_'], run(ALNUM, 16)),
  token('webhook-secret', ['whsec_'], run(`${ALNUM}+/=`, 20)),
  token(
    'slack-token',
    ['xoxb-', 'xoxp-', 'xoxa-', 'xoxs-', 'xoxr-', 'xoxe-', 'xoxc-', 'xapp-'],
    `\\d${run(URL_SAFE, 9)}`,
  ),
  token('slack-webhook', ['hooks.slack.'], `com/services/(${run(`${ALNUM}/`, 20)})`),
  token('aws-key-id', ['AKIA', 'ASIA'], '[A-Z\\d]{16}(?![A-Za-z\\d+/])'),
  token('google-api-key', ['AIza'], run(URL_SAFE, 30)),
  token('google-token', ['ya29.', 'GOCSPX-'], `(?:[a-z]\\.)?${run(URL_SAFE, 20)}`),
  token('npm-token', ['npm_'], run(ALNUM, 36)),
  token('pypi-token', ['pypi-Ag'], run(URL_SAFE, 50)),
  token('huggingface-token', ['hf_'], run(ALNUM, 30)),
  token('groq-key', ['gsk_'], run(ALNUM, 40)),
  token('notion-token', ['ntn_'], run(ALNUM, 40)),
  token('linear-key', ['lin_api_'], run(ALNUM, 32)),
  token('atlassian-token', ['ATATT3'], run('\\w=-', 40)),
  token('shopify-token', ['shpat_', 'shpss_'], run('a-fA-F\\d', 32)),
  token('supabase-token', ['sbp_'], run('a-f\\d', 40)),
  token('vault-token', ['hvs.'], run(URL_SAFE, 24)),
  token('sendgrid-key', ['SG.'], `[\\w-]{16,32}\\.${run(URL_SAFE, 16)}`),
  token('age-key', ['AGE-SECRET-KEY-'], run('A-Z\\d-', 58)),
  token('digitalocean-token', ['dop_v1_', 'doo_v1_', 'dor_v1_'], run('a-f\\d', 64)),
  token('docker-token', ['dckr_pat_'], run(URL_SAFE, 24)),
  token('grafana-token', ['glsa_', 'glc_'], run('\\w+/=', 32), isGenerated),
  token('sentry-token', ['sntrys_', 'sntryu_'], run('\\w+/=', 40)),
  token('figma-token', ['figd_'], run(URL_SAFE, 36)),
  token('api-key', ['xai-', 'pplx-', 'tvly-', 'sb_secret_'], run(URL_SAFE, 24), isGenerated),
  { label: 'telegram-token', starts: [':AA'], source: `(?<=\\d{6}):(AA${run(URL_SAFE, 30)})` },
  inPath('webhook-secret', ['/api/webhooks/'], '\\d{6,22}/'),
  inPath('webhook-secret', ['hooks.slack.'], 'com/(?:workflows|triggers)/(?:\\w{1,24}/){2,3}'),
  inPath('webhook-secret', ['/IncomingWebhook/', '/with/key/', 'hc-ping.com/'], ''),
  inPath('webhook-secret', ['/webhook/', '/hook/'], '', looksRandom),
  // In the plural, a UUID is more often the id of a webhook than its secret.
  inPath('webhook-secret', ['/webhooks/', '/hooks/'], '(?![\\da-f]{8}-)(?:[\\w-]{1,20}/){0,2}?(?=[\\w-]{20})'),
  { label: 'webhook-secret', starts: ['/hooks/catch/'], source: '/hooks/catch/\\d{1,12}/(\\w{5,40})' },
  inPath('path', ['.infura.io/', '.alchemy.com/', '.quiknode.pro/'], '(?:(?:ws/)?v\\d/)?'),
  inPath(
    'path',
    ['/token/', '/secret/', '/apikey/', '/api-key/', '/api_key/', '/reset-password/'],
    '(?<=://[^\\s"]{1,200})',
  ),
  token('private-key', ['LS0tLS1CRUdJTi'], ENCODED_KEY),
  // A key without its PEM frame: PKCS #8 or #1, an elliptic curve's, or OpenSSH's.
  token('private-key', ['MII'], `[${BASE64}]{3}IBA(?:DANBgkq|AK[BC])${WRAPPED_BASE64}`),
  token('private-key', ['MIGHAgEAMB', 'MHcCAQEE', 'MC4CAQAwBQYDK2V', 'b3BlbnNzaC1rZXktdjE'], WRAPPED_BASE64),
  {
    label: 'password-hash',
    starts: ['$2a$', '$2b$', '$2y$', '$5$', '$6$', '$y$', '$apr1$', '$argon2'],
    source: `\\$\\w{1,8}\\$(?:[\\w./+=,]{1,64}\\$){1,3}${run(`${BASE64}.`, 22)}`,
  },
  token('jwt', ['eyJ'], `${run(URL_SAFE, 8)}\\.e[wy3][\\w-]+\\.[\\w-]*`),
  token(
    'bearer',
    ['Bearer ', 'bearer '],
    `(${run('\\w.~+/=-', 11)}(?<!\\.))`,
    (secret) => /\d/.test(secret) || looksRandom(secret),
  ),
  token('basic', ['Basic ', 'basic '], `(${run(`${ALNUM}+/`, 6)}={0,2})`, (secret) => basicParts(secret) !== undefined),
  {
    label: 'private-key',
    starts: ['-----BEGIN'],
    source: String.raw`-----BEGIN [A-Z ]{0,20}PRIVATE KEY(?: BLOCK)?-----(?:(?:(?!-----)[^]){16,20000}-----END [A-Z ]{11,40}-----|(?:[\s\\]{1,12}[A-Za-z\d+/=]{0,2}){0,2}(?:[\s\\rn]{0,12}[A-Za-z\d+/=]{40,80}){1,250})`,
  },
  {
    label: 'password',
    starts: ['://'],
    // Some hosts take a token as the user, with no password.
    source: `://(?=[${IN_AUTHORITY}@]*@)(?:(?=[\\w-]{0,99}\\d)(${run(URL_SAFE, 20)})(?=:?@)|[${IN_AUTHORITY}:?#[']*:(?!\\d{2,5}(?:[?#,;)']\\W|[?#,;)'][a-z]{2,}[=@.]))([${IN_AUTHORITY}]+)(?=@))`,
    inUrl: true,
    accepts: isPassword,
  },
  {
    label: 'password',
    starts: ['://'],
    // People paste a password into a database's URL without encoding it, and many drivers take that.
    source: `(?<=(?:sql|postgres|mongodb|redis|amqp|mariadb|smtp)s?(?:\\+\\w{1,12})?)://[\\w.%-]{0,64}:(?!\\d{2,5}(?![^/?,\\s"'\\\\]))(\\S{1,200}?)(?=@[\\w.-]{1,100}(?::\\d{1,5})?(?:/[\\w-]{0,64})?(?:[\\s"'?,\\\\]|$))`,
    inUrl: true,
    accepts: isPassword,
  },
  {
    label: 'signature',
    starts: ['sig=', 'signature='],
    source: `(?<=[?&]|&amp;|[?&]X-\\w{1,8}-)(?:sig|[sS]ignature)=(${run('\\w%+/=.~-', 16)})`,
    inUrl: true,
  },
  {
    label: 'key',
    starts: ['key='],
    source: `(?<=[?&]|&amp;)key=(${run('\\w%.~-', 16)})`,
    inUrl: true,
    accepts: looksRandom,
  },
];

/** The user and password in the credentials of Basic authentication. */
export function basicParts(encoded: string): [user: string, password: string] | undefined {
  if (encoded.length > 4096) return undefined;
  const [, user, password] = /^([ -9;-~]*):([ -~\xa0-\ufffc]*)$/.exec(Buffer.from(encoded, 'base64').toString()) ?? [];
  return user === undefined || password === undefined ? undefined : [user, password];
}

const compiled = new Map<TokenShape, RegExp>();

/** The secret of `shape` that begins at `start`. A pattern is compiled when it is first needed, which most never are. */
export function findShape(shape: TokenShape, text: string, start: number): Find | undefined {
  const pattern = compiled.get(shape) ?? new RegExp(shape.source, 'y');
  compiled.set(shape, pattern);
  pattern.lastIndex = start;
  const match = pattern.exec(text);
  const value = match?.[1] ?? match?.[2] ?? match?.[0];
  if (value === undefined || shape.accepts?.(value) === false) return undefined;
  const end = pattern.lastIndex;
  const find: Find = { start: end - value.length, end, value, label: shape.label, marks: [], by: 'shape' };
  return shape.inUrl ? percentDecoded(find) : find;
}
