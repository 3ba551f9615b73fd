import { createHash } from 'node:crypto';
import { statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { createRedactor } from '../../src/redact/redactor.ts';
import { redactorFor } from '../../src/redact/target-redactor.ts';
import { tempFolder } from '../support/cli.ts';
import { base64, body, GITHUB, untagged } from './secrets.ts';

test.each([
  [
    ['--api-key', 'abc', '--port', '80'],
    ['--api-key', '[REDACTED:api-key]', '--port', '80'],
  ],
  [
    ['--token=abc-123', '-password', 'x'],
    ['--token=[REDACTED:token]', '-password', '[REDACTED:password]'],
  ],
  [
    ['-e', 'SERVICE_KEY=abc-123', '-e', 'API_KEY', 'image'],
    ['-e', 'SERVICE_KEY=[REDACTED:SERVICE_KEY]', '-e', 'API_KEY', 'image'],
  ],
  [
    ['--header', 'Authorization:Bearer abc'],
    ['--header', 'Authorization:Bearer [REDACTED:Authorization]'],
  ],
  [
    ['--header', 'X-Acme-Key: abc-123'],
    ['--header', 'X-Acme-Key: [REDACTED:X-Acme-Key]'],
  ],
  [
    ['--config', '{"apiKey":"abc"}'],
    ['--config', '{"apiKey":"[REDACTED:apiKey]"}'],
  ],
  [
    ['-c', 'API_KEY=abc-123 node .'],
    ['-c', 'API_KEY=[REDACTED:API_KEY] node .'],
  ],
  [[`https://h.example/s/${body(30)}/mcp`], ['https://h.example/s/[REDACTED:path]/mcp']],
  [
    ['abc-123', '--secret', 'abc-123'],
    ['[REDACTED:secret]', '--secret', '[REDACTED:secret]'],
  ],
  ...[
    ['--use-cookies', 'server.js'],
    ['--no-auth', 'run-2'],
    ['--token-file', 'tok-123'],
    ['--auth', 'oauth'],
    ['--password', '--verbose'],
  ].map((argv) => [argv, argv]),
])('arguments %j', (argv, expected) => {
  const redactor = createRedactor({}, { argv });
  const once = redactor.args(argv);
  expect(once.map(untagged)).toEqual(expected);
  expect(redactor.args(once)).toEqual(once);
});

test.each([
  ['https://ann:pw@h.example/mcp', 'https://ann:[REDACTED:password]@h.example/mcp'],
  [
    'https://h.example/mcp?exaApiKey=a%2Fb&v=2#access_token=c',
    'https://h.example/mcp?exaApiKey=[REDACTED:exaApiKey:url]&v=2#access_token=[REDACTED:access_token]',
  ],
  [
    `https://h.example/${body(24)}/sse?profile=${body(25)}`,
    'https://h.example/[REDACTED:path]/sse?profile=[REDACTED:profile]',
  ],
  ...['http://127.0.0.1:3000/mcp', 'https://h.example/servers/my-long-server-name-v2/2026-07-28/mcp?transport=sse'].map(
    (url) => [url, url],
  ),
])('the URL %s', (url, expected) => {
  const redactor = createRedactor({}, { url });
  expect(untagged(redactor.url(url))).toBe(expected);
  expect(redactor.url(redactor.url(url))).toBe(redactor.url(url));
});

test('the secrets of flags, the URL and headers are replaced wherever they turn up', () => {
  const redactor = createRedactor(
    {},
    {
      argv: ['--token', 'from-flag-1'],
      url: 'https://h.example/?api_key=from%2Furl-2',
      headers: { Authorization: `Basic ${base64('ann:from-basic-3')}`, Accept: 'plain-4' },
    },
  );
  redactor.learnHeaders({
    'set-cookie': ['sid=from-cookie-5; Path=/'],
    'mcp-param-api-key': `=?base64?${base64('from-param-6')}?=`,
  });
  redactor.learn('Bearer from-client-7', 'authorization');
  expect(
    untagged(
      redactor.text('from-flag-1 from/url-2 from-basic-3 plain-4 from-cookie-5 from-param-6 from-client-7'),
    ).split(' '),
  ).toEqual([
    '[REDACTED:token]',
    '[REDACTED:api_key]',
    '[REDACTED:authorization]',
    'plain-4',
    '[REDACTED:set-cookie]',
    '[REDACTED:mcp-param-api-key]',
    '[REDACTED:authorization]',
  ]);
});

test('a secret that was expanded from a variable is named after it', () => {
  const variables = { ACME: 'expanded-1', DB: 'expanded-2', REGION: 'eu-west-1' };
  const context = {
    variables,
    headers: { Authorization: 'Bearer expanded-1', Region: 'eu-west-1' },
    env: { PASSWORD: 'expanded-2' },
  };
  expect(createRedactor({}, context).text('expanded-1 expanded-2 eu-west-1')).toBe(
    '[REDACTED:env:ACME] [REDACTED:env:DB] eu-west-1',
  );
});

test('a target brings its variables, and what is typed around one is hidden too', () => {
  const variables = { WORK: 'expanded-1', LOGIN: 'ann-1990' };
  const headers = { Authorization: 'Bearer v2-expanded-1', 'X-Api-Key': 'ann-1990:typed-in-2' };
  const redactor = redactorFor({ url: 'https://h.example/', headers, variables });
  expect(untagged(redactor.text('v2-expanded-1 ann-1990:typed-in-2 ann-1990'))).toBe(
    'v2-[REDACTED:env:WORK] [REDACTED:x-api-key] ann-1990',
  );
});

describe('tags', () => {
  afterEach(() => vi.unstubAllEnvs());
  const tagged = (secret, scope) => createRedactor({}, { scope }).text(secret);

  test('agree within a cassette, and tell secrets and cassettes apart', () => {
    expect(tagged(GITHUB, 'a')).toBe(tagged(GITHUB, resolve('a')));
    expect(new Set([tagged(GITHUB, 'a'), tagged(GITHUB, 'b'), tagged(`${GITHUB}x`, 'a')]).size).toBe(3);
  });

  test('depend on a key that only its owner can read', () => {
    const before = tagged(GITHUB);
    const folder = tempFolder();
    vi.stubEnv('XDG_DATA_HOME', folder);
    expect(tagged(GITHUB)).not.toBe(before);
    expect(tagged(GITHUB)).not.toContain(createHash('sha256').update(GITHUB).digest('hex').slice(0, 10));
    if (process.platform !== 'win32')
      expect(statSync(join(folder, 'mcprec', 'redaction.key')).mode & 0o777).toBe(0o600);
  });

  test('still agree within a process that has no data folder', () => {
    const file = join(tempFolder(), 'file');
    writeFileSync(file, '');
    vi.stubEnv('XDG_DATA_HOME', file);
    expect(untagged(tagged(GITHUB))).toBe('[REDACTED:github-token]');
    expect(tagged(GITHUB)).toBe(tagged(GITHUB));
  });
});
