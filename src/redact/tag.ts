import { existsSync, linkSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { codeOf } from '../base/error.ts';
import { dataFolder, makeDataFolder } from '../base/files/data-folder.ts';
import { crypto } from '../base/files/lazy-crypto.ts';
import { draftPath } from '../base/files/replace-file.ts';
import { TAG_LENGTH } from './placeholder.ts';

const KEY_BYTES = 32;

let processKey: Buffer | undefined;

function createKey(file: string): void {
  const draft = draftPath(file);
  makeDataFolder();
  try {
    writeFileSync(draft, crypto().randomBytes(KEY_BYTES), { mode: 0o600 });
    // A link never replaces a file, so recorders that start together agree on one key.
    linkSync(draft, file);
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  } finally {
    rmSync(draft, { force: true });
  }
}

function storedKey(): Buffer | undefined {
  try {
    const file = join(dataFolder(), 'redaction.key');
    if (!existsSync(file)) createKey(file);
    const key = readFileSync(file);
    return key.length >= KEY_BYTES ? key : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Gives each secret a short tag that is the same in every process that writes the cassette at `scope`. It is an HMAC
 * under a key that stays on this machine, so whoever has only the cassette can't test a guess against it.
 */
export function createTagger(scope: string | undefined): (secret: string) => string {
  const place = scope ? resolve(scope) : '';
  let key: Buffer | undefined;
  return (secret) => {
    processKey ??= crypto().randomBytes(KEY_BYTES);
    key ??= storedKey() ?? processKey;
    return crypto()
      .createHmac('sha256', key)
      .update(`${place}\0${secret}`, 'utf16le')
      .digest('hex')
      .slice(0, TAG_LENGTH);
  };
}
