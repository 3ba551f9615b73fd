import { editLines, type LineEdit } from '../../cassette/edit-lines.ts';
import { protectionShownBy } from '../../cassette/protection.ts';
import type { Redactor } from '../../redact/redactor.ts';
import { EntryRedactor } from './entry-redactor.ts';

/** Takes out of a line that was redacted before the secrets that `redactor` has learned since. */
export function knownSecretsEdit(redactor: Redactor): LineEdit {
  const entries = new EntryRedactor(redactor);
  return (bytes) => {
    const isSuspect = !protectionShownBy(bytes) && redactor.suspectsKnown(bytes.toString('latin1'));
    return isSuspect ? entries.line(bytes.toString()) : undefined;
  };
}

/** Entries that are still in memory, without the secrets that were recognised after they were made. */
export function withoutLateSecrets(entries: Buffer, redactor: Redactor): Buffer {
  if (redactor.lateSecrets === 0) return entries;
  return Buffer.concat(editLines('', entries, knownSecretsEdit(redactor)).parts);
}
