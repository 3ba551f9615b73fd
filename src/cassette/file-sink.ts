import {
  closeSync,
  constants,
  existsSync,
  fstatSync,
  mkdirSync,
  openSync,
  readSync,
  statSync,
  writevSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { McprecError, reasonOf } from '../base/error.ts';
import { encodingOf } from '../base/files/encoding.ts';
import { readText } from '../base/files/read-text.ts';
import { replaceFile } from '../base/files/replace-file.ts';
import { HEADER_LINE, TORN_LINE } from './entry.ts';
import { CassetteParser } from './parser.ts';
import type { Sink } from './sink.ts';

const { O_APPEND, O_CREAT, O_NONBLOCK = 0, O_RDWR } = constants;
const HEAD_BYTES = 4096;

export function readRange(fd: number, start: number, end: number): Buffer {
  const bytes = Buffer.alloc(end - Math.max(start, 0));
  return bytes.subarray(0, readSync(fd, bytes, 0, bytes.length, Math.max(start, 0)));
}

function writeAll(fd: number, lines: Buffer[]): number {
  // Windows writes each buffer by itself, and another recorder's line could land between two.
  const parts = process.platform === 'win32' ? [Buffer.concat(lines)] : lines;
  const total = parts.reduce((sum, part) => sum + part.length, 0);
  // A write is only cut short by a fault, such as a full disk, which the next one then names.
  for (let done = writevSync(fd, parts); done < total; ) done += writevSync(fd, [Buffer.concat(parts).subarray(done)]);
  return total;
}

/** What must come before new entries in a file of `size` bytes that someone else wrote to last. */
function lead(fd: number, size: number): string {
  if (size <= HEAD_BYTES && readRange(fd, 0, size).toString().trim() === '') return HEADER_LINE;
  const tail = readRange(fd, size - 128, size).toString('latin1');
  // An editor dropped the last line break of a signed cassette. A `torn` entry would be a line that nobody signed.
  if (/"end":true,"signature":"[^"]{88}"\}$/.test(tail)) return '\n';
  // If another recorder is merely in mid-write, this lands after its whole line and does no harm.
  return /^\s*$|\}\s*\n$/.test(tail) ? '' : `\n${TORN_LINE}`;
}

/** Opens `file` for appending, once sure that it is empty or a cassette in UTF-8 that this release can extend. */
function openCassette(file: string): number {
  mkdirSync(dirname(file), { recursive: true });
  const fd = openSync(file, O_RDWR | O_APPEND | O_CREAT | O_NONBLOCK);
  try {
    const kind = fstatSync(fd);
    if (!kind.isFile() && !kind.isCharacterDevice()) throw new Error('it is not a regular file');
    const head = readRange(fd, 0, Math.min(kind.size, HEAD_BYTES));
    const encoding = encodingOf(head);
    const [firstLine] = new TextDecoder(encoding).decode(head).trim().split('\n');
    if (firstLine) new CassetteParser(file).push(Buffer.from(`${firstLine}\n`));
    if (encoding === 'utf-8') return fd;
  } catch (error) {
    closeSync(fd);
    throw error;
  }
  closeSync(fd);
  replaceFile(file, readText(file));
  return openCassette(file);
}

/** Replaces a cassette whole. A slip such as `-o server.js` must not cost a file that was never one. */
export function replaceCassette(file: string, content: string | Uint8Array): void {
  if (!file.endsWith('.jsonl') && existsSync(file) && statSync(file).isFile()) closeSync(openCassette(file));
  replaceFile(file, content);
}

/**
 * Appends to a cassette, creating it if need be. Each batch is one write in append mode, so recorders can share a
 * file without a lock. If the file is replaced or deleted meanwhile, the next batch goes to the new one.
 */
export function fileSink(file: string): Sink {
  let open: { fd: number; inode: number; size: number | undefined } | undefined;
  const close = (): void => {
    if (open) closeSync(open.fd);
    open = undefined;
  };
  return {
    write(lines) {
      try {
        let stat = statSync(file, { throwIfNoEntry: false });
        if (!open || stat?.ino !== open.inode) {
          close();
          const fd = openCassette(file);
          stat = fstatSync(fd);
          open = { fd, inode: stat.ino, size: undefined };
        }
        const before = stat.size === open.size ? '' : lead(open.fd, stat.size);
        open.size = stat.size + writeAll(open.fd, before ? [Buffer.from(before), ...lines] : lines);
      } catch (cause) {
        close();
        throw cause instanceof McprecError
          ? cause
          : new McprecError(`cannot write ${file}: ${reasonOf(cause)}`, { cause });
      }
    },
    close,
  };
}
