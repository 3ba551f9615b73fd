/** Rewrites a file of lines that other processes may be appending to, and loses nothing of theirs. */
import { closeSync, fstatSync, openSync, rmSync, type Stats, statSync } from 'node:fs';
import { codeOf } from '../error.ts';
import { FileLock } from './file-lock.ts';
import { readRange } from './read-range.ts';
import { cannotWrite, FileDraft, linkTarget } from './replace-file.ts';

/** A file's next content, in one piece or several. Undefined leaves the file as it is. */
export type Rewritten = Uint8Array | readonly Uint8Array[] | 'remove' | undefined;

const LF = 0x0a;
const ENDING_BYTES = 256;
const MAX_ATTEMPTS = 100;

/** A file as it was read. It stays open, so that its inode can't go to another file meanwhile. */
class FileAsRead {
  readonly bytes: Buffer | undefined;
  readonly #stats: Stats | undefined;
  #fd: number | undefined;

  constructor(file: string, lock: FileLock) {
    try {
      this.#fd = openSync(file, 'r');
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return;
      throw error;
    }
    const fd = this.#fd;
    try {
      // Under the lock, the size is at the end of somebody's write.
      this.#stats = lock.during(() => fstatSync(fd));
      this.bytes = readRange(fd, 0, this.#stats.size);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** The whole lines that `file` has gained since. Undefined if it has changed in any other way. */
  appendedTo(file: string): Buffer | undefined {
    const now = statSync(file, { throwIfNoEntry: false });
    const [fd, then, bytes] = [this.#fd, this.#stats, this.bytes];
    if (fd === undefined || !then || !bytes) return now ? undefined : Buffer.alloc(0);
    if (now?.ino !== then.ino || now.size < then.size) return undefined;
    if (now.size === then.size) return now.mtimeMs === then.mtimeMs ? Buffer.alloc(0) : undefined;
    const ending = readRange(fd, then.size - ENDING_BYTES, then.size);
    const isContinued = ending.at(-1) === LF && ending.equals(bytes.subarray(-ENDING_BYTES));
    return isContinued ? readRange(fd, then.size, now.size) : undefined;
  }

  close(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = undefined;
  }
}

function removeUnlessChanged(file: string, reading: FileAsRead, lock: FileLock): boolean {
  return lock.during(() => {
    if (reading.appendedTo(file)?.length !== 0) return false;
    reading.close();
    rmSync(file, { force: true });
    return true;
  });
}

/** The slow part is done before the lock is taken, so that a recorder never waits long. */
function replaceUnlessChanged(
  file: string,
  reading: FileAsRead,
  lock: FileLock,
  parts: readonly Uint8Array[],
): boolean {
  const draft = new FileDraft(file);
  try {
    for (const part of parts) draft.write(part);
    draft.flush();
    return lock.during(() => {
      const appended = reading.appendedTo(file);
      if (!appended) return false;
      draft.write(appended);
      // Windows renames nothing over a file that is open.
      reading.close();
      draft.commit();
      return true;
    });
  } finally {
    draft.discard();
  }
}

/**
 * Replaces a file with what `edit` makes of its bytes, which are undefined if it is missing. Lines that are appended
 * under the file's `FileLock` meanwhile follow the new content. If the file changes in another way, as when two
 * processes rewrite it at once, `edit` is called again with what it holds then. Returns whether it was changed.
 *
 * @example
 * rewriteFile(file, (bytes) => bytes && Buffer.from(bytes.toString().replaceAll('old', 'new')));
 */
export function rewriteFile(file: string, edit: (current: Buffer | undefined) => Rewritten): boolean {
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    let reading: FileAsRead | undefined;
    try {
      const target = linkTarget(file);
      const lock = new FileLock(target);
      reading = new FileAsRead(target, lock);
      const content = edit(reading.bytes);
      if (content === undefined) return false;
      const isDone =
        content === 'remove'
          ? removeUnlessChanged(target, reading, lock)
          : replaceUnlessChanged(target, reading, lock, [content].flat());
      if (isDone) return true;
    } catch (error) {
      throw codeOf(error) ? cannotWrite(file, error) : error;
    } finally {
      reading?.close();
    }
  }
  throw cannotWrite(file, new Error('other processes keep replacing it'));
}
