import { createPublicKey, generateKeyPairSync, type X25519KeyPairOptions } from 'node:crypto';
import { lstatSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, McprecError, reasonOf } from '../../base/error.ts';
import { KEY_FILES, type KeyRole, keyId } from '../keys.ts';

export interface KeyFile {
  role: KeyRole;
  file: string;
  /** What cassettes call the pair. */
  id: string;
}

const PEM: X25519KeyPairOptions<'pem', 'pem'> = {
  privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  publicKeyEncoding: { type: 'spki', format: 'pem' },
};

/**
 * Writes a signing pair and an encryption pair into `folder`: all four files or none, and never over one that exists.
 *
 * @example
 * generateKeys('keys').map(({ file }) => file); // ['keys/signing.key', 'keys/signing.pub', …]
 */
export function generateKeys(folder: string): KeyFile[] {
  const pairs = { ed25519: generateKeyPairSync('ed25519', PEM), x25519: generateKeyPairSync('x25519', PEM) };
  const keys = Object.entries(KEY_FILES).map(([role, { type, curve }]) => ({
    role: role as KeyRole,
    file: join(folder, role),
    id: keyId(createPublicKey(pairs[curve].publicKey)),
    pem: pairs[curve][`${type}Key`],
    mode: type === 'private' ? 0o600 : 0o644,
  }));
  const created: string[] = [];
  try {
    mkdirSync(folder, { recursive: true });
    const taken = keys.find(({ file }) => lstatSync(file, { throwIfNoEntry: false }));
    if (taken) {
      throw new McprecError(`${taken.file} exists, and keys are never overwritten`, {
        code: 'would-overwrite',
        hint: 'Choose another folder. Keep the old keys for as long as you keep their cassettes.',
      });
    }
    for (const { file, pem, mode } of keys) {
      created.push(file);
      writeFileSync(file, pem, { flag: 'wx', mode, flush: true });
    }
  } catch (cause) {
    // A file that appeared since the check is another process's.
    for (const file of codeOf(cause) === 'EEXIST' ? created.slice(0, -1) : created) rmSync(file, { force: true });
    throw cause instanceof McprecError
      ? cause
      : new McprecError(`cannot write keys in ${folder}: ${reasonOf(cause)}`, { code: 'file-access', cause });
  }
  return keys.map(({ role, file, id }) => ({ role, file, id }));
}
