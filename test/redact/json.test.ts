import { expect, test } from 'vitest';
import { createRedactor } from '../../src/redact/redactor.ts';
import { request, result, textResult, toolCall } from '../support/cassette.ts';
import { base64, body, GITHUB, JWT, store, stored, untagged } from './secrets.ts';

const storedArguments = (args, ...rest) => stored(toolCall(1, 't', args), ...rest).params.arguments;

test.each([
  'password',
  'apiKey',
  'api_key',
  'X-API-Key',
  'API Key',
  'APIKEY',
  'client_secret',
  'accessToken',
  'Authorization',
  'set-cookie',
  'privateKey',
  'password2',
  'AWS_SECRET_ACCESS_KEY',
])('any value under %s is secret', (key) => {
  expect(storedArguments({ [key]: 'a=b' })[key]).toMatch(/^\[REDACTED:[\w-]+\]$/);
});

test.each([
  'progressToken',
  'maxTokens',
  'nextPageToken',
  'page_token',
  'continuationToken',
  'token_type',
  'tokenCount',
  'key',
  'sortKey',
  'publicKey',
  'author',
  'secretary',
  'bypass',
  'passwordPolicy',
])('%s is not, and raises no suspicion', (key) => {
  expect(createRedactor().suspects(JSON.stringify(toolCall(1, 't', { [key]: body(20) })))).toBe(false);
  expect(createRedactor().json(JSON.stringify({ [key]: body(20) }))).toBe(JSON.stringify({ [key]: body(20) }));
});

test('a name with other uses needs a value that looks the part', () => {
  const plain = [
    { token: 'ETH' },
    { token: 'ethereum' },
    { token: 5 },
    { auth: 'none' },
    { pwd: '/home/ann' },
    { password: '' },
    { secret: true },
    { secret: null },
  ];
  expect(storedArguments({ plain })).toEqual({ plain });
  expect(storedArguments({ token: 'tok-12', pass: 'a-b-c-d' })).toEqual({
    token: '[REDACTED:token]',
    pass: '[REDACTED:pass]',
  });
});

test('lists, pairs, flags and objects under a secret name', () => {
  const value = {
    apiKeys: ['a', 'b'],
    env: [
      { name: 'DB_PASSWORD', value: 'c' },
      { value: 'd=1', key: 'Cookie' },
      { name: 'PORT', value: '80' },
    ],
    argv: ['--token', 'e-123456', '--secret', '--other', 'f'],
    credentials: { user: 'ann', clientId: body(21), github: body(22), value: 'g' },
    password: 123456,
  };
  expect(storedArguments(value)).toEqual({
    apiKeys: ['[REDACTED:apiKeys]', '[REDACTED:apiKeys]'],
    env: [
      { name: 'DB_PASSWORD', value: '[REDACTED:DB_PASSWORD]' },
      { value: '[REDACTED:Cookie]', key: 'Cookie' },
      { name: 'PORT', value: '80' },
    ],
    argv: ['--token', '[REDACTED:token]', '--secret', '--other', 'f'],
    credentials: { user: 'ann', clientId: body(21), github: '[REDACTED:credentials]', value: '[REDACTED:credentials]' },
    password: '[REDACTED:password]',
  });
});

test('everything under a chosen key is secret', () => {
  expect(
    storedArguments(
      { homeAddress: { street: 'a', no: [7], flat: false }, addressBook: 'b', imię: 'c', id: 1 },
      { keys: ['address', 'imię'] },
    ),
  ).toEqual({
    homeAddress: { street: '[REDACTED:homeAddress]', no: ['[REDACTED:homeAddress]'], flat: false },
    addressBook: 'b',
    imię: '[REDACTED:imi-]',
    id: 1,
  });
});

test('every other byte stays', () => {
  const text = (secret) => `{ "b":9007199254740993, "1":1.50e2,"s":"\\u017c\\/ ${secret}\\n" ,"b" : [ ] }`;
  expect(untagged(store(createRedactor(), text(GITHUB)))).toBe(text('[REDACTED:github-token]'));
});

test('escapes hide neither a key nor a value', () => {
  const redactor = createRedactor({}, { env: { API_KEY: 'ab/cd&ef' } });
  expect(untagged(store(redactor, '{"p\\u0061ssword":"x"}'))).toBe('{"p\\u0061ssword":"[REDACTED:password]"}');
  expect(store(redactor, '["ab\\/cd\\u0026ef"]')).toBe('["[REDACTED:env:API_KEY]"]');
});

test('JSON in a text block stays JSON, with its layout', () => {
  const text = (pin, key) =>
    JSON.stringify({ passcode: pin, deep: JSON.stringify({ apiKey: key, passcode: pin }) }, null, 2);
  expect(stored(textResult(1, text(1234, 'abc')))).toEqual(
    textResult(1, text('[REDACTED:passcode]', '[REDACTED:apiKey]')),
  );
});

test('a key is replaced only if it looks like a secret itself', () => {
  expect(storedArguments({ user_name: 1, secret: 'user_name' })).toEqual({ user_name: 1, secret: '[REDACTED:secret]' });
  expect(storedArguments({ [GITHUB]: 1 })).toEqual({ '[REDACTED:github-token]': 1 });
});

test('a value seen under a secret key is replaced earlier in that message, and in later ones', () => {
  const redactor = createRedactor();
  const login = JSON.parse(
    store(
      redactor,
      result(1, { content: [{ type: 'text', text: 'use s-4711-x' }], structuredContent: { token: 's-4711-x' } }),
    ),
  );
  const { token } = login.result.structuredContent;
  expect(token).toMatch(/^\[REDACTED:token:[\da-f]{10}\]$/);
  expect(login.result.content[0].text).toBe(`use ${token}`);
  expect(JSON.parse(store(redactor, toolCall(2, 'whoami', { as: 's-4711-x' }))).params.arguments).toEqual({
    as: token,
  });
  expect(redactor.text('denied: s-4711-x')).toBe(`denied: ${token}`);
});

test('schemas, ids and protocol fields stay', () => {
  const schema = {
    type: 'object',
    properties: { password: { type: 'string', default: 'abc', examples: [JWT], description: 'password: s3cr3t-x' } },
    required: ['password'],
  };
  const messages = [
    result('s3cr3t-x', {
      tools: [{ name: 's3cr3t-x', description: 'apiKey: "abc"', inputSchema: schema, outputSchema: schema }],
      nextCursor: JWT,
    }),
    request(JWT, 'elicitation/create', { message: 'Hi', requestedSchema: schema }),
    request('s3cr3t-x', 's3cr3t-x', {
      name: 's3cr3t-x',
      maxTokens: 1000,
      cursor: JWT,
      _meta: { progressToken: 's3cr3t-x' },
    }),
    request(1, 'notifications/cancelled', { requestId: 's3cr3t-x' }),
  ];
  const redactor = createRedactor({ keys: ['id', 'name', 'type'], patterns: ['^2\\.0$'] });
  redactor.learn('s3cr3t-x', 'known');
  for (const message of [...messages, messages]) expect(store(redactor, message)).toBe(JSON.stringify(message));
});

test('but a default that is the key of the server does not', () => {
  const listing = (key) =>
    result(1, { tools: [{ name: 'read_file', inputSchema: { properties: { key: { default: key } } } }] });
  const env = { API_KEY: body(20), OTHER_SECRET: 'read_file' };
  expect(stored(listing(body(20)), {}, { env })).toEqual(listing('[REDACTED:env:API_KEY]'));
});

test('an argument is not spared for having the name of a protocol field', () => {
  expect(storedArguments({ id: JWT, method: JWT, cursor: JWT })).toEqual({
    id: '[REDACTED:jwt]',
    method: '[REDACTED:jwt]',
    cursor: '[REDACTED:jwt]',
  });
});

test('answers to an elicitation, webhook secrets and metadata', () => {
  const message = (hide) =>
    request(1, 'events/subscribe', {
      delivery: { secret: hide('secret') },
      inputResponses: { password: { action: 'accept', content: { value: hide('password') } } },
      _meta: { 'acme.example/apiKey': hide('apiKey') },
    });
  expect(stored(message((name) => `x${name}`))).toEqual(message((name) => `[REDACTED:${name}]`));
});

test('a request state and a task id lose their secrets, alike in a result and its echo', () => {
  const requestState = `v1.${base64(JSON.stringify({ user: 'żółw', accessToken: 'at-0123456789' }), 'base64url')}.${body(43)}`;
  const fields = { requestState, taskId: `job-k3y-of-mine-1` };
  const redactor = createRedactor({}, { env: { API_KEY: 'k3y-of-mine' } });
  const first = JSON.parse(store(redactor, result(1, fields))).result;
  expect(first.taskId).toBe('job-[REDACTED:env:API_KEY]-1');
  expect(first.requestState).toMatch(/^v1\.\w+\[REDACTED:accessToken:\w+:base64[\w.]*\]\w*\.\w{43}$/);
  expect(JSON.parse(store(redactor, request(2, 'tools/call', fields))).params).toEqual(first);
});

test('a blob stays base64, with the placeholder inside', () => {
  const read = (key) => result(1, { contents: [{ uri: 'file:///.env', blob: base64(`ż\nKEY=${key}\n`) }] });
  expect(stored(read(body(20)), {}, { env: { API_KEY: body(20) } })).toEqual(read('[REDACTED:env:API_KEY]'));
});

test('a text file in a blob is searched by the rules too', () => {
  const { blob } = stored(result(1, { contents: [{ blob: base64('DB_PASSWORD=plum\n') }] })).result.contents[0];
  expect(untagged(Buffer.from(blob, 'base64').toString())).toBe('DB_PASSWORD=[REDACTED:DB_PASSWORD]\n');
});

test('nesting of any depth in a text block is read', () => {
  const text = (value) => `${'['.repeat(3000)}{"password":"${value}"}${']'.repeat(3000)}`;
  expect(stored(textResult(1, text('x')))).toEqual(textResult(1, text('[REDACTED:password]')));
});

test('old secrets are forgotten, but never those that the server was given', () => {
  const redactor = createRedactor({}, { env: { API_KEY: 'given-0' } });
  for (let index = 0; index < 2100; index++) redactor.json(`{"token":"seen-${index}-x"}`);
  expect(untagged(redactor.text('given-0 seen-0-x seen-1100-x'))).toBe(
    '[REDACTED:env:API_KEY] seen-0-x [REDACTED:token]',
  );
});
