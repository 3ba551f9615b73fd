// Secrets whose own name says nothing: another member of their object gives them away.
import { generateKeyPairSync } from 'node:crypto';
import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { createRedactor } from '../../src/redact/redactor.ts';
import { result, textResult } from '../support/cassette.ts';
import { base64, body, store, stored } from './secrets.ts';

const asData = (value) => result(1, { structuredContent: value });
const asJson = (value) => textResult(1, JSON.stringify(value, null, 2));
const webKey = (type, options) => generateKeyPairSync(type, options).privateKey.export({ format: 'jwk' });
const reversed = (object) => Object.fromEntries(Object.entries(object).reverse());

describe.each([
  ['data', asData],
  ['JSON in a string', asJson],
  ['a log line', (value) => textResult(1, `loaded ${JSON.stringify(value)}`)],
  ['a program', (value) => textResult(1, `const set = ${inspect(value, { depth: 5 })};`)],
])('a JSON Web Key in %s', (_form, message) => {
  test.each([
    ['RSA', webKey('rsa', { modulusLength: 1024 })],
    ['EC', webKey('ec', { namedCurve: 'P-256' })],
    ['OKP', webKey('ed25519')],
    ['oct', { kty: 'oct', k: body(43) }],
  ])('loses just its private members: %s', (_type, key) => {
    for (const members of [key, reversed(key)]) {
      const text = store(createRedactor(), message({ set: [members] }));
      const kept = Object.keys(key).filter((name) => text.includes(key[name]));
      expect(kept).toEqual(Object.keys(key).filter((name) => ['kty', 'crv', 'n', 'e', 'x', 'y'].includes(name)));
    }
  });

  test('leaves the members of other objects alone', () => {
    const sent = message([{ d: body(30) }, { kty: 'EC', x: 'AQAB' }, { q: body(40) }]);
    expect(stored(sent)).toEqual(sent);
  });
});

describe.each([
  ['data', asData, (message) => message.result.structuredContent],
  ['JSON in a string', asJson, (message) => JSON.parse(message.result.content[0].text)],
])('a file in base64, in %s', (_form, message, fileIn) => {
  const secret = 'Hn4vT8qLx2Wd9RkP5sYb7Mc3';
  const wrapped = (text) => text.replace(/.{60}/g, '$&\n');

  test.each([0, 1, 2, 20, 21, 22])('loses its secret and nothing else, %i bytes further on', (padding) => {
    const [before, after] = [`# żółw${'.'.repeat(padding)}\nDB_PASSWORD=`, '\nPORT=5432\nHOST=db\n'];
    const encoded = base64(before + secret + after);
    const start = Math.floor(Buffer.byteLength(before) / 3) * 4;
    const end = Math.ceil(Buffer.byteLength(before + secret) / 3) * 4;
    for (const content of [encoded, wrapped(encoded)]) {
      const file = fileIn(stored(message({ content, encoding: 'base64' })));
      const outside = file.content.replaceAll('\n', '').split(/\[REDACTED:DB_PASSWORD:base64[.\da-f]*(?::json)?\]/);
      expect(outside).toEqual([encoded.slice(0, start), encoded.slice(end)]);
    }
  });

  test('stays if it holds no secret', () => {
    const sent = message({ encoding: 'base64', content: wrapped(base64('password = input()\n'.repeat(9))) });
    expect(stored(sent)).toEqual(sent);
  });
});

test.each([
  'connect(process.env.API_KEY ?? "§")',
  "const value = process.env['DB_PASSWORD']||'§';",
  'Client(os.getenv("API_KEY") or "§")',
])('the default of a lookup is hidden, wherever the result goes: %s', (form) => {
  const { text } = stored(textResult(1, form.replace('§', body(20)))).result.content[0];
  expect(text.replace(/\[REDACTED:\w+\]/, '§')).toBe(form);
});

test('code that builds a JSON Web Key stays', () => {
  const sent = textResult(1, 'jwk = {"k": base64url_encode(raw).decode(), "kty": "oct", "d": private_key_exponent}');
  expect(stored(sent)).toEqual(sent);
});

test('a default that is only a remark stays', () => {
  const sent = textResult(1, 'log(password || "none", process.env.API_KEY ?? "not set")');
  expect(stored(sent)).toEqual(sent);
});
