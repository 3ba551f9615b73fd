import { McprecError } from '../../base/error.ts';
import { setupSender } from '../hpke.ts';
import { readKey } from '../keys.ts';
import type { Protection } from '../protection.ts';
import { SEALED_INFO } from '../sealed.ts';
import { sealingSink } from './sealing-sink.ts';
import { signingSink } from './signing-sink.ts';

export interface ProtectOptions {
  /** The file of a private signing key. */
  sign?: string;
  /** The file of a public encryption key. */
  encryptTo?: string;
}

/** Reads the keys for a recording. What is signed is the encrypted text, so an audit needs no private key. */
export function loadProtection({ sign, encryptTo }: ProtectOptions): Protection {
  const signer = sign === undefined ? undefined : readKey(sign, 'signing.key');
  const recipient = encryptTo === undefined ? undefined : readKey(encryptTo, 'encryption.pub');
  try {
    if (recipient) setupSender(recipient, SEALED_INFO);
  } catch (cause) {
    throw new McprecError(`nothing can be encrypted to the key in ${encryptTo}`, { code: 'bad-file', cause });
  }
  return {
    signs: signer !== undefined,
    encrypts: recipient !== undefined,
    wrap(next, file) {
      const signed = signer ? signingSink(next, signer, file) : next;
      return recipient ? sealingSink(signed, recipient) : signed;
    },
  };
}
