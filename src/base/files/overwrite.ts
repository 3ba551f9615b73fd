import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { McprecError } from '../error.ts';
import { encodingOf } from './encoding.ts';

const HEAD_BYTES = 4096;
/** What a slip of the hand may name: code, settings and data. */
const PRECIOUS =
  /\.(jsonc?|jsonl|[cm]?[jt]sx?|py|rb|go|rs|java|kt|cs|php|sh|ps1|ya?ml|toml|xml|env|pem|key|pub|db|sqlite3?)$/i;

/** The start of a regular file, or nothing. */
function headOf(file: string): string {
  let fd: number | undefined;
  try {
    if (!statSync(file).isFile()) return '';
    fd = openSync(file, 'r');
    const bytes = Buffer.alloc(HEAD_BYTES);
    const head = bytes.subarray(0, readSync(fd, bytes));
    return new TextDecoder(encodingOf(head)).decode(head).trim();
  } catch {
    // The write that follows says what is wrong with the path.
    return '';
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Throws if `file` is code, settings, data or a key, and doesn't begin as `what`, the thing to be written, does. */
export function refuseToOverwrite(file: string, what: string, ownStart: RegExp): void {
  const head = headOf(file);
  if (head === '' || ownStart.test(head) || !(PRECIOUS.test(file) || head.startsWith('-----BEGIN'))) return;
  throw new McprecError(`will not write over ${file}, which is not ${what}`, {
    hint: 'Give another name, or delete that file first.',
  });
}
