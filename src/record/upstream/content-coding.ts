import { brotliDecompressSync, constants, inflateRawSync, unzipSync } from 'node:zlib';
import { codeOf } from '../../base/error.ts';
import { MAX_MESSAGE_BYTES } from '../../protocol/message.ts';
import { TOO_LONG } from '../../transport/stdio/stdio.ts';

// Flushing, where finishing is the default, reads a stream that was cut short as far as it goes.
const ZLIB = { maxOutputLength: MAX_MESSAGE_BYTES, finishFlush: constants.Z_SYNC_FLUSH };
const BROTLI = { maxOutputLength: MAX_MESSAGE_BYTES, finishFlush: constants.BROTLI_OPERATION_FLUSH };

/** Some servers send deflate without the zlib header that it should have. */
function inflate(bytes: Buffer): Buffer {
  const hasHeader = bytes.length > 1 && bytes.readUInt16BE(0) % 31 === 0 && ((bytes[0] ?? 0) & 0x0f) === 8;
  return hasHeader ? unzipSync(bytes, ZLIB) : inflateRawSync(bytes, ZLIB);
}

const gunzip = (bytes: Buffer): Buffer => unzipSync(bytes, ZLIB);
const DECODERS = new Map<string, (bytes: Buffer) => Buffer>([
  ['identity', (bytes) => bytes],
  ['gzip', gunzip],
  ['x-gzip', gunzip],
  ['deflate', inflate],
  ['br', (bytes) => brotliDecompressSync(bytes, BROTLI)],
]);

/** A body without the codings that its `Content-Encoding` lists, or why it can't be had. */
export function withoutCodings(bytes: Buffer, contentEncoding = ''): Buffer | { skipped: string } {
  let decoded = bytes;
  for (const name of (contentEncoding.toLowerCase().match(/[^\s,]+/g) ?? []).reverse()) {
    const decode = DECODERS.get(name);
    if (!decode) return { skipped: `in the unknown encoding ${name}` };
    try {
      decoded = decode(decoded);
    } catch (error) {
      return { skipped: codeOf(error) === 'ERR_BUFFER_TOO_LARGE' ? `${TOO_LONG} once decoded` : `not valid ${name}` };
    }
  }
  return decoded;
}
