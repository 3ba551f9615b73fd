/** A secret may pass bare before a later message shows it to be one. It is then taken out of what was written. */

import { command, phrase } from '../../base/advice.ts';
import { errorPhrase, type Warn } from '../../base/error.ts';
import { count } from '../../base/text/words.ts';
import { editLines } from '../../cassette/edit-lines.ts';
import { splitCassette } from '../../cassette/lines.ts';
import { writerOf } from '../../cassette/newcomers.ts';
import { protectionShownBy } from '../../cassette/protection.ts';
import { rewriteCassette } from '../../cassette/rewrite.ts';
import type { Redactor } from '../../redact/redactor.ts';
import { knownSecretsEdit } from './redact-known.ts';

/** What an encrypted recording wrote, which its recorder could not read back from the file. */
export interface ClearCopy {
  /** The first entries, as they were before encryption. */
  entries: Buffer;
  isWhole: boolean;
  /** What tells this run's encrypted lines from others. */
  writer: string | undefined;
}

export interface LateJob {
  file: string;
  redactor: Redactor;
  clearCopy?: ClearCopy;
  warn: Warn;
}

const MAX_LISTED = 5;
const RECORD_AGAIN =
  'Record it again with that secret in a variable of the server, so that it is known from the start.';

/** Such as `a.mcp.jsonl:4 (also lines 7, 9)`. */
function placeOf(file: string, [first, ...rest]: readonly number[]): string {
  if (first === undefined) return file;
  if (rest.length === 0) return `${file}:${first}`;
  const more = rest.length > MAX_LISTED ? ` and ${count(rest.length - MAX_LISTED, 'more', 'more')}` : '';
  return `${file}:${first} (also ${rest.length === 1 ? 'line' : 'lines'} ${rest.slice(0, MAX_LISTED).join(', ')}${more})`;
}

/** The lines of the file that hold, encrypted, the entries of a clear copy that have a secret. */
function encryptedLines({ file, redactor }: LateJob, { entries, writer }: ClearCopy, current: Buffer): number[] {
  const { changed } = editLines(file, entries, knownSecretsEdit(redactor));
  const isOwn = (bytes: Buffer): boolean => protectionShownBy(bytes) === 'encrypted' && writerOf(bytes) === writer;
  const own = splitCassette(current).flatMap((bytes, index) => (isOwn(bytes) ? index + 1 : []));
  return changed.flatMap(({ line }) => own[line - 1] ?? []);
}

/**
 * Rewrites a cassette without the secrets that were recognised late, or warns where they stay. Returns the lines that
 * held one.
 */
export function hideLateSecrets(job: LateJob): number[] {
  const { file, redactor, clearCopy, warn } = job;
  const edit = knownSecretsEdit(redactor);
  let lines: number[] = [];
  let obstacle: 'signed' | 'encrypted' | undefined;
  try {
    rewriteCassette(file, (current = Buffer.alloc(0)) => {
      obstacle = clearCopy && 'encrypted';
      const { parts, changed } = editLines(file, current, (bytes, line) => {
        if (protectionShownBy(bytes) === 'signed') obstacle ??= 'signed';
        return edit(bytes, line);
      });
      lines = [...changed.map(({ line }) => line), ...(clearCopy ? encryptedLines(job, clearCopy, current) : [])];
      return obstacle || changed.length === 0 ? undefined : parts;
    });
  } catch (error) {
    const verb = lines.length > 0 ? 'is' : 'may be';
    const problem = `${placeOf(file, lines)}: a secret that was recognised later ${verb} still stored here`;
    warn(phrase`${problem}: ${errorPhrase(error)}\n\n  Mend that, and run: ${command('redact', file)}`);
    return lines;
  }

  if (obstacle && lines.length > 0) {
    const problem = `a secret that was recognised later is still stored here, because the cassette is ${obstacle}`;
    warn(`${placeOf(file, lines)}: ${problem}\n\n  ${RECORD_AGAIN}`);
  } else if (clearCopy?.isWhole === false) {
    warn(`${file} is encrypted, and too long to check for a secret that passed before it was recognised`);
  }
  return lines;
}

export function warnOfExport({ file, warn }: LateJob, lines: readonly number[]): void {
  const problem = 'a secret that was recognised later had already gone to an exporter';
  warn(`${placeOf(file, lines)}: ${problem}\n\n  Delete it there, or revoke it.`);
}
