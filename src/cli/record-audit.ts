import { McprecError } from '../base/error.ts';
import type { Protection } from '../cassette/protection.ts';
import type { Flags, FlagValues } from './command.ts';

export const AUDIT_FLAGS = {
  sign: { value: 'KEY', help: 'Sign the recording with this private key, for mcprec audit' },
  'encrypt-to': { value: 'PUB', help: 'Encrypt the recording to this public key' },
} as const satisfies Flags;

/**
 * What the flags ask for, or why it can't be had. With a key that can't be used, a live client's traffic goes on unrecorded, as it
 * does when the cassette can't be written. A script has no such client, so it stops.
 */
export async function protectionFor(
  flags: FlagValues<typeof AUDIT_FLAGS> & { script?: string },
): Promise<Protection | Error | undefined> {
  const { sign, 'encrypt-to': encryptTo } = flags;
  if (sign === undefined && encryptTo === undefined) return undefined;
  const { loadProtection } = await import('../cassette/audit/protect.ts');
  try {
    return loadProtection({ sign, encryptTo });
  } catch (failure) {
    if (flags.script !== undefined || !(failure instanceof McprecError)) throw failure;
    return failure;
  }
}
