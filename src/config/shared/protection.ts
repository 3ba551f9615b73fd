import type { ProtectOptions } from '../../cassette/audit/protect.ts';
import type { Protection } from '../../cassette/protection.ts';
import { paths, text } from '../options/kinds.ts';
import type { OptionTable } from '../options/table.ts';
import { WARN_OPTION, type WarnOption } from './common.ts';

/** For whatever writes a cassette. */
export const PROTECT_OPTIONS: OptionTable<ProtectOptions> = {
  sign: text({ value: 'KEY', help: 'Sign the recording with this private key, for mcprec audit' }),
  encryptTo: text({ value: 'PUB', help: 'Encrypt the recording to this public key' }),
};

/** Reads the keys that the options name. Nothing is loaded if they name none. */
export async function protectionFor({ sign, encryptTo }: ProtectOptions): Promise<Protection | undefined> {
  if (sign === undefined && encryptTo === undefined) return undefined;
  return (await import('../../cassette/audit/protect.ts')).loadProtection({ sign, encryptTo });
}

export interface AuditOptions extends WarnOption {
  /** The file of a public signing key to trust, or several. */
  key: string | readonly string[];
}

export const AUDIT_OPTIONS: OptionTable<AuditOptions> = {
  key: paths({ value: 'PUB', help: 'Trust this public signing key' }),
  ...WARN_OPTION,
};
