import { chmodSync, existsSync, mkdirSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { codeOf, McprecError, reasonOf } from '../error.ts';

/** A name beside `file` for a draft of it, which no search for cassettes picks up. */
export function draftPath(file: string): string {
  return join(dirname(file), `.${basename(file).slice(0, 40)}.${Math.random().toString(36).slice(2, 10)}.tmp`);
}

const BUSY = new Set<string | undefined>(['EPERM', 'EACCES', 'EBUSY']);
const RETRY_MS = 50;

/** Renames a draft over its file. Windows refuses while a reader or a virus scanner has either open, so it is retried. */
export function putInPlace(draft: string, file: string): void {
  for (let retries = process.platform === 'win32' ? 20 : 0; ; retries--) {
    try {
      renameSync(draft, file);
      return;
    } catch (error) {
      if (retries === 0 || !BUSY.has(codeOf(error))) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MS);
    }
  }
}

/** Writes a whole file, so that a reader or a crash sees the old content or the new. Links and the mode survive. */
export function replaceFile(file: string, content: string | Uint8Array): void {
  let draft: string | undefined;
  try {
    const existing = statSync(file, { throwIfNoEntry: false });
    // A device or a pipe, such as /dev/stdout, must be written to and never renamed over.
    if (existing && !existing.isFile()) {
      writeFileSync(file, content);
      return;
    }
    const target = existing ? realpathSync(file) : file;
    mkdirSync(dirname(target), { recursive: true });
    draft = draftPath(target);
    writeFileSync(draft, content, { flush: true, mode: existing?.mode ?? 0o666 });
    if (existing) chmodSync(draft, existing.mode);
    putInPlace(draft, target);
  } catch (cause) {
    if (draft && existsSync(draft)) rmSync(draft, { force: true });
    throw new McprecError(`cannot write ${file}: ${reasonOf(cause)}`, { cause });
  }
}
