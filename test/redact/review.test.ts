import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { hiddenInJson, hiddenInText } from '../../src/redact/list-hidden.ts';
import { createRedactor } from '../../src/redact/redactor.ts';
import { UnexplainedFinder } from '../../src/redact/unexplained.ts';
import { result, textResult, toolCall } from '../support/cassette.ts';
import { base64, GITHUB, store, untagged } from './secrets.ts';

describe('a secret that is recognised late', () => {
  test('is counted, and leaves the earlier text on a second look', () => {
    const redactor = createRedactor();
    const earlier = store(redactor, textResult(1, `use s-4711-x or ${GITHUB}`));
    expect([redactor.lateSecrets, redactor.suspectsKnown(earlier)]).toEqual([0, false]);
    store(redactor, toolCall(2, 'login', { token: 's-4711-x' }));
    expect([redactor.lateSecrets, redactor.suspectsKnown(earlier)]).toEqual([1, true]);
    const again = JSON.parse(untagged(redactor.json(earlier)));
    expect(again).toEqual(textResult(1, 'use [REDACTED:token] or [REDACTED:github-token]'));
  });

  test('is not one that was given, met again, or not looked for', () => {
    const redactor = createRedactor({}, { env: { API_KEY: 'given-4711' } });
    store(redactor, textResult(1, 'hello'));
    store(redactor, toolCall(2, 'login', { token: 'given-4711' }));
    store(redactor, textResult(2, 'password: "different"'));
    expect(redactor.lateSecrets).toBe(0);
    redactor.learnHeaders({ authorization: 'Bearer s-4711-x' });
    expect(redactor.lateSecrets).toBe(1);
  });
});

describe('the list of what was hidden', () => {
  const inJson = (message) => {
    const text = typeof message === 'string' ? message : JSON.stringify(message);
    return hiddenInJson(text, createRedactor({}, { env: { API_KEY: 'given-4711' } }).json(text));
  };

  test('has labels and places, and leaves out what was hidden before', () => {
    const text = 'A=[REDACTED:env:API_KEY]\nB=given-4711\nDB_PASSWORD=plum';
    expect(inJson(toolCall(1, 't', { text, passcode: 1234, [GITHUB]: 1 }))).toEqual([
      { label: 'env:API_KEY', pointer: '/params/arguments/text', line: 2 },
      { label: 'DB_PASSWORD', pointer: '/params/arguments/text', line: 3 },
      { label: 'passcode', pointer: '/params/arguments/passcode', line: 1 },
      { label: 'github-token', pointer: '/params/arguments', line: 1 },
    ]);
  });

  test('never has a secret in a pointer', () => {
    expect(JSON.stringify(inJson(toolCall(1, 't', { [GITHUB]: { password: 'plum' } })))).not.toContain(GITHUB);
  });

  test('sees into a blob, a repeated key and plain text', () => {
    const read = result(1, { contents: [{ blob: base64('A=1\nB=given-4711\n') }] });
    expect(inJson(read)).toEqual([{ label: 'env:API_KEY', pointer: '/result/contents/0/blob', line: 2 }]);
    expect(inJson('{"password":"plum","password":""}')).toEqual([{ label: 'password', pointer: '', line: 1 }]);
    expect(hiddenInText(GITHUB, createRedactor().text(GITHUB))).toEqual([
      { label: 'github-token', pointer: '', line: 1 },
    ]);
  });
});

describe('unexplained values', () => {
  const hash = (algorithm, encoding) => createHash(algorithm).update('plum').digest(encoding);
  const random = hash('sha256', 'base64url');
  const image = Buffer.concat(Array.from({ length: 20 }, () => hash('sha512'))).toString('base64');
  const find = (fields, options = {}) => new UnexplainedFinder(options).inJson(JSON.stringify(result(1, fields)));

  test('are listed by place and length', () => {
    expect(find({ text: `ok\nuse ${random} or\nhttps://example.com/x/${hash('md5', 'hex')}` })).toEqual([
      { pointer: '/result/text', line: 2, length: 43 },
      { pointer: '/result/text', line: 3, length: 32 },
    ]);
    expect(new UnexplainedFinder().inText(random)).toEqual([{ pointer: '', line: 1, length: 43 }]);
  });

  test.each([
    { text: 'at 3f2b8c1e-9d4a-4b7f-8e21-6c5d0a9b7e13' },
    { text: `commit ${hash('sha1', 'hex')}, image@sha256:${hash('sha256', 'hex')}` },
    { text: `"integrity": "sha512-${hash('sha512', 'base64')}"` },
    { type: 'image', data: image },
    { text: `![](data:image/png;base64,${image.slice(0, 200)})` },
    { text: image.replace(/.{76}/g, '$&\n') },
    { text: `-----BEGIN CERTIFICATE-----\n${image.slice(0, 64)}\n-----END CERTIFICATE-----` },
    { text: `ssh-ed25519 ${image.slice(0, 68)} ann` },
    { nextCursor: random, documentId: random, text: `etag: "${random}"` },
    { text: 'createDefaultConfigurationForHttp2Server /usr/lib/x86_64-linux-gnu/libpython3.11.so' },
    { text: `[REDACTED:${random}:0123456789]` },
  ])('are not found in %j', (fields) => {
    expect(find(fields)).toEqual([]);
  });

  test('are not those that are allowed', () => {
    expect(find({ a: random }, { allow: { values: [random] } })).toEqual([]);
    expect(find({ shareLink: random }, { allow: { keys: ['link'] } })).toEqual([]);
  });
});
