import { createPrivateKey, type KeyObject, randomUUID, sign } from 'node:crypto';
import { selectClientAuthMethod } from '@modelcontextprotocol/sdk/client/auth.js';
import { McprecError } from '../../base/error.ts';
import type { OAuthClient, TokenIssuer } from './sign-in.ts';

/** A client at its authorization server. */
export type IssuerClient = TokenIssuer & { client: OAuthClient };

const ASSERTION_SECONDS = 300;

/** The JWT algorithm and the digest for each kind of key, or each curve. */
const ALGORITHMS: Record<string, [name: string, digest: string | null]> = {
  rsa: ['RS256', 'sha256'],
  prime256v1: ['ES256', 'sha256'],
  secp384r1: ['ES384', 'sha384'],
  secp521r1: ['ES512', 'sha512'],
  ed25519: ['EdDSA', null],
};

function readKey(pem: string): KeyObject | undefined {
  try {
    return createPrivateKey(pem);
  } catch {
    return undefined;
  }
}

/** The JWT of RFC 7523. The SDK's would bring a JOSE library along for one signature. */
function assertion(clientId: string, pem: string, issuer: string): string {
  const key = readKey(pem);
  const [alg, digest] = ALGORITHMS[key?.asymmetricKeyDetails?.namedCurve ?? key?.asymmetricKeyType ?? ''] ?? [];
  if (!key || alg === undefined) {
    throw new McprecError("the client's private key is not an unencrypted RSA, EC or Ed25519 key in PEM form", {
      code: 'usage',
    });
  }
  const now = Math.floor(Date.now() / 1000);
  const header = { alg, typ: 'JWT' };
  const claims = {
    iss: clientId,
    sub: clientId,
    aud: issuer,
    iat: now,
    exp: now + ASSERTION_SECONDS,
    jti: randomUUID(),
  };
  const signed = [header, claims].map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.');
  const signature = sign(digest, Buffer.from(signed), { key, dsaEncoding: 'ieee-p1363' });
  return `${signed}.${signature.toString('base64url')}`;
}

/** Adds to a request what proves who the client is, in a way that the authorization server takes. */
export function authenticate(
  { client, issuer, authMethods }: IssuerClient,
  headers: Headers,
  form: URLSearchParams,
): void {
  const { id, secret, privateKey, authMethod } = client;
  if (privateKey !== undefined) {
    form.set('client_id', id);
    form.set('client_assertion_type', 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer');
    form.set('client_assertion', assertion(id, privateKey, issuer));
    return;
  }
  const known = { client_id: id, client_secret: secret, token_endpoint_auth_method: authMethod };
  const method = selectClientAuthMethod(known, authMethods);
  if (secret !== undefined && method === 'client_secret_basic') {
    // RFC 6749, 2.3.1 has both parts encoded first, which the SDK leaves out.
    headers.set('authorization', `Basic ${btoa(`${encodeURIComponent(id)}:${encodeURIComponent(secret)}`)}`);
    return;
  }
  form.set('client_id', id);
  if (secret !== undefined && method === 'client_secret_post') form.set('client_secret', secret);
}
