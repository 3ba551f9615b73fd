import { createReadStream } from 'node:fs';
import { codeOf } from '../base/error.ts';
import { encodingOf } from '../base/files/encoding.ts';
import { cannotRead } from '../base/files/read-text.ts';
import { type LineHandler, LineSplitter } from '../protocol/framing.ts';
import { MAX_MESSAGE_BYTES } from '../protocol/message.ts';

/** Room for the longest message, with the placeholders, escapes or encryption that storing it can add. */
export const MAX_LINE_BYTES = 2 * MAX_MESSAGE_BYTES;

/** Splits a cassette's bytes into lines of UTF-8, however the file was saved. */
export class CassetteLines {
  readonly #lines: LineSplitter;
  #firstByte: Buffer | undefined;
  #transcode: ((chunk: Buffer) => Buffer) | undefined;

  constructor(handler: LineHandler) {
    this.#lines = new LineSplitter(handler, MAX_LINE_BYTES);
  }

  push(chunk: Buffer): void {
    let bytes = chunk;
    if (!this.#transcode) {
      if (this.#firstByte) bytes = Buffer.concat([this.#firstByte, chunk]);
      this.#firstByte = bytes.length < 2 ? bytes : undefined;
      if (this.#firstByte) return;
      const encoding = encodingOf(bytes);
      const decoder = encoding === 'utf-8' ? undefined : new TextDecoder(encoding);
      this.#transcode = (raw) => (decoder ? Buffer.from(decoder.decode(raw, { stream: true })) : raw);
    }
    this.#lines.push(this.#transcode(bytes));
  }

  end(): void {
    if (this.#firstByte) this.#lines.push(this.#firstByte);
    this.#lines.end();
  }
}

/** The lines of a cassette that is in memory, blank ones too, in UTF-8 and without their line breaks. */
export function splitCassette(bytes: Buffer): Buffer[] {
  const found: Buffer[] = [];
  const lines = new CassetteLines({ line: (line) => found.push(line), oversized: () => found.push(Buffer.alloc(0)) });
  lines.push(bytes);
  lines.end();
  return found;
}

/** Gives each line of a file that is not blank, unparsed, with its number. One past the limit comes as no bytes. */
export async function forEachLine(file: string, onLine: (bytes: Buffer, line: number) => void): Promise<void> {
  let line = 0;
  const lines = new CassetteLines({
    line(bytes) {
      line++;
      if (bytes.some((byte) => byte > 0x20)) onLine(bytes, line);
    },
    oversized: () => onLine(Buffer.alloc(0), ++line),
  });
  try {
    for await (const chunk of createReadStream(file, { highWaterMark: 1 << 20 })) lines.push(chunk as Buffer);
  } catch (error) {
    throw codeOf(error) ? cannotRead(file, error) : error;
  }
  lines.end();
}
