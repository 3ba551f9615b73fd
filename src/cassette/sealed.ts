import type { KeyObject } from 'node:crypto';
import { option, phrase } from '../base/advice.ts';
import { type Location, McprecError } from '../base/error.ts';
import type { JsonObject } from '../base/json/json.ts';
import { type HpkeContext, setupRecipient } from './hpke.ts';
import { keyId, readKey } from './keys.ts';

export const SEALED_VERSION = 1;
/** HPKE's `info`, which ties a key's use to this format. */
export const SEALED_INFO: Buffer = Buffer.from(`mcprec sealed ${SEALED_VERSION}`);

/** One entry, encrypted. It needs no other line to be opened. */
export interface SealedEntry {
  type: 'sealed';
  version: number;
  /** The id of the key that opens it. */
  to: string;
  /** HPKE's encapsulated key, which is the same for one run of a recorder. */
  enc: string;
  /** Counts that run's entries from 0. */
  n: number;
  /** The run has only probed so far. A recorder can't read the entries, and must know this to keep them. */
  probe?: true;
  data: string;
}

/** Private encryption keys by id. */
export function readIdentities(files: string | readonly string[] = []): Map<string, KeyObject> {
  const keys = [files].flat().map((file) => readKey(file, 'encryption.key'));
  return new Map(keys.map((key) => [keyId(key), key]));
}

export type Unseal = (entry: JsonObject, location: Location) => Buffer;

/** Opens the sealed entries of one cassette. */
export function createUnsealer(identity: string | readonly string[] | undefined): Unseal {
  const identities = readIdentities(identity);
  const contexts = new Map<string, HpkeContext>();
  return (entry, location) => {
    const { version, to, enc, n, data } = entry as unknown as SealedEntry;
    const key = identities.get(to);
    if (version > SEALED_VERSION) {
      throw new McprecError('this entry is encrypted in a newer way', {
        code: 'bad-file',
        location,
        hint: 'Upgrade mcprec to open it.',
      });
    }
    if (identities.size === 0) {
      throw new McprecError('the cassette is encrypted', {
        code: 'missing-requirement',
        location: { file: location.file },
        hint: phrase`Give the private key ${to} with: ${option('identity', 'FOLDER/encryption.key')}`,
      });
    }
    if (!key) {
      throw new McprecError(`this entry is encrypted to key ${to}, not to ${[...identities.keys()].join(' or ')}`, {
        code: 'missing-requirement',
        location,
        hint: phrase`Give the encryption.key of the pair that it was recorded with. ${option('identity')} may be given several keys.`,
      });
    }
    try {
      const context = contexts.get(to + enc) ?? setupRecipient(key, Buffer.from(enc, 'base64'), SEALED_INFO);
      contexts.set(to + enc, context);
      return context.open(n, Buffer.from(data, 'base64'));
    } catch (cause) {
      throw new McprecError('this encrypted entry was changed, and cannot be opened', {
        code: 'bad-file',
        location,
        hint: 'Restore the line from a copy, or delete it to read the rest.',
        cause,
      });
    }
  };
}
