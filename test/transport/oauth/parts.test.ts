import { spawnSync } from 'node:child_process';
import { createHash, generateKeyPairSync, verify } from 'node:crypto';
import { readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as turn } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { hasPlaceholder } from '../../../src/redact/placeholder.ts';
import { parseChallenge } from '../../../src/transport/http/challenge.ts';
import { authenticate } from '../../../src/transport/oauth/client-authentication.ts';
import { concealTokens, hideToken, TOKEN_PLACEHOLDER } from '../../../src/transport/oauth/conceal.ts';
import { withLock } from '../../../src/transport/oauth/lock.ts';
import { checkedAddress } from '../../../src/transport/oauth/request.ts';
import { tempFolder } from '../../support/cli.ts';

test.each([
  [undefined, { refusesBearer: false, scopes: [] }],
  ['Basic realm="a, Bearer scope=no"', { refusesBearer: true, scopes: [] }],
  [
    'DPoP scope="no", bearer Scope = "a b a", error=insufficient_scope',
    { scopes: ['a', 'b'], error: 'insufficient_scope' },
  ],
  ['Bearer error_description="say \\"scope=no\\"", x_scope=no, scope=a', { scopes: ['a'], error: undefined }],
  ['Bearer resource_metadata=https://a.example/m?x=1', { resourceMetadata: 'https://a.example/m?x=1' }],
])('the challenge %s', (header, expected) => {
  expect(parseChallenge(header)).toMatchObject(expected);
});

test('a remote server may not name an address on this machine', () => {
  const remote = { url: new URL('https://notes.example/mcp') };
  expect(() => checkedAddress('https://localhost/token', 'it', remote)).toThrow('is on this machine');
  expect(checkedAddress('https://auth.example/token', 'it', remote).host).toBe('auth.example');
});

describe('concealing', () => {
  test('leaves a placeholder that replay and verify know', () => {
    expect(hasPlaceholder(TOKEN_PLACEHOLDER)).toBe(true);
  });

  test('takes a token out of text, JSON, URLs, hex and base64', () => {
    const tokens = fc.nat().map((seed) =>
      createHash('sha256')
        .update(`${seed}`)
        .digest('base64')
        .slice(seed % 20),
    );
    const property = fc.property(tokens, fc.constantFrom('', 'a', 'ab'), (token, lead) => {
      hideToken(token);
      const spelt = [
        token,
        token.replaceAll('/', '\\/'),
        encodeURIComponent(token),
        Buffer.from(token).toString('hex'),
      ];
      for (const text of spelt) expect(concealTokens(`<${text}>`)).toBe(`<${TOKEN_PLACEHOLDER}>`);
      const decoded = atob(concealTokens(btoa(`${lead}${token} end`)));
      expect(decoded).toContain('*'.repeat(token.length - 2));
      expect([decoded.startsWith(lead), decoded.endsWith(' end')]).toEqual([true, true]);
    });
    fc.assert(property);
  });
});

describe('a client authenticates', () => {
  function sent(client, authMethods = []) {
    const [headers, form] = [new Headers(), new URLSearchParams()];
    authenticate({ client: { id: 'me', ...client }, issuer: 'https://auth.example', authMethods }, headers, form);
    return { ...Object.fromEntries(headers), ...Object.fromEntries(form) };
  }

  test('with its secret, as the server takes it', () => {
    expect(sent({ secret: 'a:é' })).toEqual({ authorization: `Basic ${btoa('me:a%3A%C3%A9')}` });
    expect(sent({ secret: 's' }, ['client_secret_post'])).toEqual({ client_id: 'me', client_secret: 's' });
    expect(sent({})).toEqual({ client_id: 'me' });
  });

  test.each([
    ['RS256', 'sha256', 'rsa', { modulusLength: 2048 }],
    ['ES256', 'sha256', 'ec', { namedCurve: 'P-256' }],
    ['ES384', 'sha384', 'ec', { namedCurve: 'P-384' }],
    ['ES512', 'sha512', 'ec', { namedCurve: 'P-521' }],
    ['EdDSA', null, 'ed25519', {}],
  ])('with an assertion in %s', (alg, digest, type, options) => {
    const { privateKey, publicKey } = generateKeyPairSync(type, options);
    const parts = sent({ privateKey: privateKey.export({ type: 'pkcs8', format: 'pem' }) }).client_assertion.split('.');
    const [header, claims, signature] = parts.map((part) => Buffer.from(part, 'base64url'));
    expect(JSON.parse(header).alg).toBe(alg);
    expect(JSON.parse(claims)).toMatchObject({ iss: 'me', sub: 'me', aud: 'https://auth.example' });
    const key = { key: publicKey, dsaEncoding: 'ieee-p1363' };
    expect(verify(digest, Buffer.from(`${parts[0]}.${parts[1]}`), key, signature)).toBe(true);
  });
});

describe('the lock', () => {
  test('has one holder at a time, and is released after a failure', async () => {
    const folder = tempFolder();
    const steps = [];
    const work = async () => {
      steps.push('in');
      await turn();
      steps.push('out');
      throw new Error('failed');
    };
    await Promise.allSettled([1, 2, 3].map(() => withLock(join(folder, 'file'), work)));
    expect([steps.join(' '), readdirSync(folder)]).toEqual(['in out in out in out', []]);
  });

  test("waits for another machine's claim, whose process it can't see, until that is old", async () => {
    const folder = tempFolder();
    const claim = join(folder, `file.lock.elsewhere.${spawnSync(process.execPath, ['-v']).pid}.1`);
    writeFileSync(claim, '');
    let isHeld = false;
    const held = withLock(join(folder, 'file'), () => {
      isHeld = true;
    });
    await turn();
    expect(isHeld).toBe(false);
    utimesSync(claim, 0, 0);
    await held;
    expect([isHeld, readdirSync(folder)]).toEqual([true, []]);
  });
});
