import type { KeyObject } from 'node:crypto';
import { command, phrase } from '../base/advice.ts';
import { McprecError } from '../base/error.ts';
import { crypto } from '../base/files/lazy-crypto.ts';
import { readText } from '../base/files/read-text.ts';

/** The files that `keygen` writes, and what each holds. */
export const KEY_FILES = {
  'signing.key': { type: 'private', curve: 'ed25519', what: 'a private signing key' },
  'signing.pub': { type: 'public', curve: 'ed25519', what: 'a public signing key' },
  'encryption.key': { type: 'private', curve: 'x25519', what: 'a private encryption key' },
  'encryption.pub': { type: 'public', curve: 'x25519', what: 'a public encryption key' },
} as const;

export type KeyRole = keyof typeof KEY_FILES;

function parsePem(text: string): KeyObject | undefined {
  const [, kind, body = ''] = /-----BEGIN (PRIVATE|PUBLIC) KEY-----([^-]*)-----END/.exec(text) ?? [];
  // Decoded here, since OpenSSL is strict about white space that an editor or a CI secret may have changed.
  const key = Buffer.from(body, 'base64');
  try {
    if (kind === 'PRIVATE') return crypto().createPrivateKey({ key, format: 'der', type: 'pkcs8' });
    return crypto().createPublicKey({ key, format: 'der', type: 'spki' });
  } catch {
    return undefined;
  }
}

/** The key in a PEM file, which must be of the kind that `keygen` writes to a file named `role`. */
export function readKey(file: string, role: KeyRole): KeyObject {
  if (/-----BEGIN|PRIVATE KEY/.test(file))
    throw new McprecError('a key was given where the name of its file is needed', { code: 'usage' });
  const text = readText(file);
  const key = parsePem(text);
  const found = Object.values(KEY_FILES).find(
    ({ type, curve }) => type === key?.type && curve === key.asymmetricKeyType,
  );
  if (key && found === KEY_FILES[role]) return key;
  const other = text.includes('BEGIN ENCRYPTED')
    ? 'a key with a passphrase'
    : key && `a key of type ${key.asymmetricKeyType}`;
  const actual = found?.what ?? other;
  const { what } = KEY_FILES[role];
  throw new McprecError(actual ? `this is ${actual}, and ${what} is needed` : `this is not ${what} in PEM form`, {
    code: 'bad-file',
    location: { file },
    hint: phrase`Use the ${role} that this writes: ${command('keygen', '-o', 'FOLDER')}`,
  });
}

/** The 32 bytes of a public key, or of a private key's public half. */
export function rawPublicKey(key: KeyObject): Buffer {
  return Buffer.from(key.export({ format: 'jwk' }).x as string, 'base64url');
}

/** A short name for a key pair. It only tells keys apart: nothing is trusted because of it. */
export function keyId(key: KeyObject): string {
  return crypto().createHash('sha256').update(rawPublicKey(key)).digest('hex').slice(0, 16);
}
