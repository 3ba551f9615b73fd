import { describe, expect, test } from 'vitest';
import { fillPlaceholder, hasPlaceholder, splitPlaceholders } from '../../src/redact/placeholder.ts';
import { createRedactor } from '../../src/redact/redactor.ts';
import { textResult } from '../support/cassette.ts';
import { base64, body, GITHUB, JWT, PEM, store, stored, untagged } from './secrets.ts';

/** The text as it is stored from a text block, which must agree with how it is stored from stderr. */
function redacted(text, options = {}, context = {}) {
  const inBlock = stored(textResult(1, text), options, context).result.content[0].text;
  expect(untagged(createRedactor(options, context).text(text))).toBe(inBlock);
  return inBlock;
}

describe('shapes', () => {
  test.each([
    ['github-token', GITHUB],
    ['github-token', `github_pat_${body(22)}_${body(59)}`],
    ['gitlab-token', `glpat-${body(20)}`],
    ['api-key', `sk-proj-${body(80)}`],
    ['api-key', `sk-ant-api03-${body(40)}-_${body(40)}`],
    ['stripe-key', `sk_live_${body(24)}`],
    ['webhook-secret', `whsec_${body(30)}+/==`],
    ['slack-token', `xoxb-1234567890-${body(24)}`],
    ['aws-key-id', `AKIA${body(16).toUpperCase()}`],
    ['google-api-key', `AIza${body(35)}`],
    ['google-token', `ya29.${body(60)}`],
    ['npm-token', `npm_${body(36)}`],
    ['pypi-token', `pypi-AgE${body(70)}`],
    ['huggingface-token', `hf_${body(34)}`],
    ['groq-key', `gsk_${body(52)}`],
    ['notion-token', `ntn_${body(46)}`],
    ['linear-key', `lin_api_${body(40)}`],
    ['atlassian-token', `ATATT3${body(100)}=AB`],
    ['shopify-token', `shpat_${'0a'.repeat(16)}`],
    ['supabase-token', `sbp_${'0a'.repeat(20)}`],
    ['vault-token', `hvs.${body(90)}`],
    ['sendgrid-key', `SG.${body(22)}.${body(43)}`],
    ['age-key', `AGE-SECRET-KEY-1${body(58).toUpperCase()}`],
    ['jwt', JWT],
    ['private-key', PEM],
  ])('%s', (label, secret) => {
    const mark = /\s/.test(secret) ? ':spaced' : '';
    for (const before of ['', 'a ', 'ab\n', 'żółw\t', '\x1b[32m']) {
      expect(redacted(`${before}${secret}, then`)).toBe(`${before}[REDACTED:${label}${mark}], then`);
    }
  });

  test('a private key that was cut short', () => {
    expect(redacted(`${PEM.slice(0, 96)}… (more)`)).toBe('[REDACTED:private-key:spaced]… (more)');
  });
});

test.each([
  [`curl -H "Authorization: Bearer ${body(20)}" x`, 'curl -H "Authorization: Bearer [REDACTED:bearer]" x'],
  ['Authorization: token abc', 'Authorization: token [REDACTED:Authorization]'],
  [`sent Basic ${base64('ann:pw')}.`, 'sent Basic [REDACTED:basic].'],
  ['postgres://ann:p%40ss@db:5432/x', 'postgres://ann:[REDACTED:password:url]@db:5432/x'],
  ['redis://:p@ss@db', 'redis://:[REDACTED:password]@db'],
  [`https://${body(32)}@git.example/x`, 'https://[REDACTED:password]@git.example/x'],
  ['GET /x?a=1&access_token=abc&b=2', 'GET /x?a=1&access_token=[REDACTED:access_token]&b=2'],
  [`/x?key=${body(20)}&X-Amz-Signature=${body(64)}`, '/x?key=[REDACTED:key]&X-Amz-Signature=[REDACTED:signature]'],
  ['/in?next=%2Fx%3Fpassword%3Dabc%26b%3D2', '/in?next=%2Fx%3Fpassword%3D[REDACTED:password]%26b%3D2'],
  [`https://hooks.slack.com/services/T01/B02/${body(24)}`, 'https://hooks.slack.com/services/[REDACTED:slack-webhook]'],
  ['A=1\nDB_PASSWORD=supersecret\nB=2', 'A=1\nDB_PASSWORD=[REDACTED:DB_PASSWORD]\nB=2'],
  ['export STRIPE_KEY="abc-123-def"', 'export STRIPE_KEY="[REDACTED:STRIPE_KEY]"'],
  [`SECRET_KEY_BASE=${body(30)}`, 'SECRET_KEY_BASE=[REDACTED:SECRET_KEY_BASE]'],
  ['Server=db;Password=abc;User=ann', 'Server=db;Password=[REDACTED:Password];User=ann'],
  ['db:\n  password: swordfish\n', 'db:\n  password: [REDACTED:password]\n'],
  [`Your API key: ${body(12)}. Keep it.`, 'Your API key: [REDACTED:key]. Keep it.'],
  ["{'client_secret': 'a b', 'n': 1}", "{'client_secret': '[REDACTED:client_secret:spaced]', 'n': 1}"],
  ['got {"password":"a\\"b"} back', 'got {"password":"[REDACTED:password:json]"} back'],
  ['got "{\\"password\\":\\"ab\\"}"', 'got "{\\"password\\":\\"[REDACTED:password]\\"}"'],
  ['run --api-key abc-123-def --fast', 'run --api-key [REDACTED:api-key] --fast'],
  ['Cookie: a=1; sid=xyz\nHost: h', 'Cookie: [REDACTED:Cookie:spaced]\nHost: h'],
  [`[ann]\naws_secret_access_key = ${body(40)}`, '[ann]\naws_secret_access_key = [REDACTED:aws_secret_access_key]'],
  [
    'login password=$ecret1 or DB_PASSWORD=$1$abc',
    'login password=[REDACTED:password] or DB_PASSWORD=[REDACTED:DB_PASSWORD]',
  ],
  ["{ password: \x1b[32m'plum'\x1b[39m }", "{ password: \x1b[32m'[REDACTED:password]'\x1b[39m }"],
  ['\x1b[36mDB_PASSWORD\x1b[0m=\x1b[1mplum\x1b[0m', '\x1b[36mDB_PASSWORD\x1b[0m=\x1b[1m[REDACTED:DB_PASSWORD]\x1b[0m'],
  ['**Password:** plum-jam-42', '**Password:** [REDACTED:Password]'],
  ['**Password**: `plum-jam-42`', '**Password**: `[REDACTED:Password]`'],
  ['<db><password>plum</password></db>', '<db><password>[REDACTED:password]</password></db>'],
  ['user[password]=abc', 'user[password]=[REDACTED:password]'],
  ['hunter22 is it: password=hunter22', '[REDACTED:password] is it: password=[REDACTED:password]'],
])('replaces %s', (text, expected) => {
  expect(redacted(text)).toBe(expected);
});

test.each([
  'password: the password of the user',
  'token: string;\npassword: boolean\nsecret: Optional[str] = None',
  'connect(password=password, api_key=os.environ["KEY"], token=self.token)',
  'const token = await getToken(); if (password === other) return',
  'const META_KEY = \'io.example/task\'; token = Name.Namespace\nonToken: options?.onEvent\nauth = "Basic " + x',
  'def post(data, auth=None):\n  LONG_PASSWORD = 0x00000001; calculateToken: calculateSha2Token,',
  'lookupCookie: "language", onToken: token => token',
  'name = input("Password: ") + ask("again")',
  'API_KEY=${API_KEY}\nTOKEN=<your token>\nSECRET=\nPASSWORD=********\nAUTH_TOKEN=your_token_here',
  'Authorization: Bearer YOUR_TOKEN',
  'Bearer authentication and Basic authentication differ',
  'a task-management-system-for-everyone and sk-learn-compatible-estimators',
  'max_tokens=1024 page_token=abc123def456 author=ann1234 key=value TOKEN_URL=https://example.com/t',
  'https://example.com:8080/a@b http://localhost:3000?to=ann@example.com ssh://git@example.com',
  '-----BEGIN PUBLIC KEY-----\nabc\n-----END PUBLIC KEY-----',
  'SSH_KEY=~/.ssh/id_ed25519 PWD=/home/ann 100% sure',
  'tests: pass: 12, fail: 0',
  'export API_KEY=`cat key.txt`; secret=`prefix-${id}`',
  '**password**: `string`, <password>${PASSWORD}</password>, --token <token> <key>name</key>',
])('keeps %s', (text) => {
  expect(redacted(text)).toBe(text);
});

describe('a variable', () => {
  const secret = 'p@ss/w0rd +"żółw"&more';
  const fill = (text, value) =>
    splitPlaceholders(text)
      .map((part) => (typeof part === 'string' ? part : fillPlaceholder(part, value)))
      .join('');

  test.each([
    ['raw', (value) => `a ${value} b`],
    ['percent-encoded', (value) => `/x?q=${encodeURIComponent(value)}&b`],
    ['percent-encoded twice', (value) => `/x?q=${encodeURIComponent(encodeURIComponent(value))}&b`],
    ['in JSON', (value) => JSON.stringify({ note: `a ${value}` })],
    ['in JSON in JSON', (value) => JSON.stringify([JSON.stringify({ note: value })])],
    ['in JSON in a log line', (value) => `sent ${JSON.stringify({ note: value })}`],
    ['in hex', (value) => Buffer.from(value).toString('hex')],
    ['in base64', (value) => `=?base64?${base64(value)}?=`],
    ...['', 'a', 'ab', 'abc'].map((user) => [
      `the password of "${user}"`,
      (value) => `Basic ${base64(`${user}:${value}`)}`,
    ]),
    ['the user of Basic auth', (value) => `Basic ${base64(`${value}:`)}`],
  ])('%s is replaced, and takes any value back', (_, write) => {
    for (const value of [secret, `${secret}1`, `${secret}12`]) {
      const text = redacted(write(value), {}, { env: { API_KEY: value } });
      expect(splitPlaceholders(text).flatMap((part) => part.variable ?? [])).toEqual(['API_KEY']);
      for (const other of [value, 'another "key"', 'another "key"?']) expect(fill(text, other)).toBe(write(other));
    }
  });

  test.each([
    new URLSearchParams({ q: secret }).toString(),
    `q=${encodeURIComponent(secret).replace(/%../g, (found) => found.toLowerCase())}`,
    `q=${encodeURI(secret)}`,
  ])('is found in %s', (text) => {
    expect(redacted(text, {}, { env: { API_KEY: secret } })).toBe('q=[REDACTED:env:API_KEY:url]');
  });

  test('is found in base64 in a URL', () => {
    const text = `q=${encodeURIComponent(base64('k3y-0f-mine'))}`;
    expect(redacted(text, {}, { env: { API_KEY: 'k3y-0f-mine' } })).toBe('q=[REDACTED:env:API_KEY:base64:url]');
  });

  test('that is a word is replaced only as a whole word', () => {
    expect(redacted('swordfish, swordfishes', {}, { env: { DB_PASS: 'swordfish' } })).toBe(
      '[REDACTED:env:DB_PASS], swordfishes',
    );
  });

  test('that is short, a path, a common word or a setting shreds nothing', () => {
    const env = {
      USE_TOKEN: 'true',
      API_KEY: '1',
      SECRET: 'text',
      DB_PASSWORD: 'postgres',
      GOOGLE_APPLICATION_CREDENTIALS: '/home/ann/key.json',
      SSH_AUTH_SOCK: 'agent.1234',
      TOKEN_URL: 'https://example.com/token',
      MAX_TOKEN: '1000000',
      PWD: '/home/ann',
      GIT_AUTHOR_NAME: 'ann-1990',
    };
    const text = Object.values(env).join(' ');
    expect(redacted(text, {}, { env })).toBe(text);
  });

  test('with a plain name gives up the password in it', () => {
    const env = { DATABASE_URL: 'postgres://ann:s3cr3t-pw@db/x', HEADERS: '{"Authorization":"Bearer t0k3n-of-ann"}' };
    expect(redacted('s3cr3t-pw t0k3n-of-ann', {}, { env })).toBe('[REDACTED:password] [REDACTED:bearer]');
  });

  test('two of them in one Basic credential leave no byte of each other', () => {
    const env = { PUBLIC_TOKEN: 'pk-1234567', SECRET_KEY: 'sk-7654321' };
    expect(redacted(`Basic ${base64('pk-1234567:sk-7654321')}`, {}, { env })).toBe(
      'Basic [REDACTED:env:PUBLIC_TOKEN:base64][REDACTED:env:SECRET_KEY:base64]',
    );
  });
});

describe('options', () => {
  test('emails stay unless asked for', () => {
    const text = 'to\nann.b+c@mail.example.org, żółw@example.pl, pkg@1.2.3';
    expect(redacted(text)).toBe(text);
    expect(redacted(text, { emails: true })).toBe('to\n[REDACTED:email], [REDACTED:email], pkg@1.2.3');
  });

  test('a pattern hides its match, or its first group', () => {
    expect(redacted('ACME-12 id:7 żż', { patterns: ['(?i)acme-\\d+', 'id:(\\d+)', 'ż+', 'q*'] })).toBe(
      '[REDACTED:pattern] id:[REDACTED:pattern] [REDACTED:pattern]',
    );
  });

  test('a pattern that fits a placeholder leaves it alone', () => {
    expect(redacted('ABC', { patterns: ['[A-Z]+'] })).toBe('[REDACTED:pattern]');
  });

  test('a broken pattern is named', () => {
    expect(() => createRedactor({ patterns: ['a('] })).toThrowErrorMatchingInlineSnapshot(
      `[McprecError: the redaction pattern a( is not a regular expression: unterminated group]`,
    );
  });

  test('a chosen key counts in text', () => {
    expect(redacted('customer_ssn: 078', { keys: ['SSN'] })).toBe('customer_ssn: [REDACTED:customer_ssn]');
  });

  test('false changes nothing', () => {
    expect(redacted(GITHUB, false)).toBe(GITHUB);
  });
});

describe('a log that comes a line at a time', () => {
  const log = (text, context) => text.split('\n').map(createRedactor({}, context).lines()).map(untagged);

  test('loses the body of a private key', () => {
    const [begin, , , end] = PEM.split('\n');
    expect(log(`key: ${PEM}\nready`)).toEqual([
      `key: ${begin}`,
      '[REDACTED:private-key]',
      '[REDACTED:private-key]',
      end,
      'ready',
    ]);
    expect(log(`${begin}\nis missing.\nready`)).toEqual([begin, 'is missing.', 'ready']);
  });

  test('loses each line of a variable', () => {
    const env = { SECRET: 'first-l1ne\r\nsecond-l1ne' };
    expect(log('got first-l1ne\nsecond-l1ne', { env })).toEqual(['got [REDACTED:SECRET]', '[REDACTED:SECRET]']);
  });
});

test('only the exact form is a placeholder', () => {
  expect(['[REDACTED:', '[REDACTED]', '[REDACTED:a:b]'].some(hasPlaceholder)).toBe(false);
  expect(splitPlaceholders('a[REDACTED:env:K:url][REDACTED:jwt:0123456789]')).toEqual([
    'a',
    { text: '[REDACTED:env:K:url]', variable: 'K', identity: 'env:K' },
    { text: '[REDACTED:jwt:0123456789]', identity: '0123456789' },
  ]);
});

test('a reply of 24 MiB that is one token is replaced', { tags: 'heavy' }, () => {
  const text = store(createRedactor(), textResult(1, `ghp_${'a'.repeat(24 << 20)}`));
  expect(JSON.parse(untagged(text))).toEqual(textResult(1, '[REDACTED:github-token]'));
});
