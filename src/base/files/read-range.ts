import { readSync } from 'node:fs';

/** The bytes of an open file from `start`, or from its beginning if that is negative, up to `end`. */
export function readRange(fd: number, start: number, end: number): Buffer {
  const from = Math.max(start, 0);
  const bytes = Buffer.allocUnsafe(end - from);
  let filled = 0;
  while (filled < bytes.length) {
    const read = readSync(fd, bytes, filled, Math.min(bytes.length - filled, 2 ** 30), from + filled);
    if (read === 0) break;
    filled += read;
  }
  return bytes.subarray(0, filled);
}
