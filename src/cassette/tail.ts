import { type FileHandle, open, stat } from 'node:fs/promises';
import { codeOf } from '../base/error.ts';
import { cannotRead } from '../base/files/read-text.ts';
import type { Stored } from './entry.ts';
import { CassetteParser, type ReadOptions } from './parser.ts';

const CHUNK_BYTES = 1 << 18;
const MARK_BYTES = 256;
/** A last line without a line break is taken as whole once the file has been left alone this long. */
const QUIET_MS = 2000;

export interface TailListener {
  /** Reading waits for a promise. */
  entries(entries: Stored[]): unknown;
  /** The file was rewritten. What was read from it is void, and its entries come again from the top. */
  restart(): void;
}

/** Reads a cassette that may still be growing, and notices when another takes its place. */
export class CassetteTail {
  readonly #file: string;
  readonly #options: ReadOptions;
  readonly #listener: TailListener;
  #parser: CassetteParser;
  #offset = 0;
  /** The bytes before the offset, by which a file that grew is told from one that was written anew. */
  #mark: Buffer = Buffer.alloc(0);
  #seen: { ino: number; size: number; mtimeMs: number } | undefined;
  #state: 'reading' | 'ended' | 'damaged' = 'reading';

  constructor(file: string, listener: TailListener, options: ReadOptions = {}) {
    this.#file = file;
    this.#options = options;
    this.#listener = listener;
    this.#parser = new CassetteParser(file, options);
  }

  /** Delivers what is new. Damage throws once, and reading resumes when the file is mended. One call at a time. */
  async read(): Promise<void> {
    try {
      const { ino, size, mtimeMs } = await stat(this.#file);
      const before = this.#seen;
      if (before?.ino !== ino || before.size !== size || before.mtimeMs !== mtimeMs) {
        const handle = await open(this.#file);
        this.#seen = { ino, size, mtimeMs };
        try {
          const mended = this.#state === 'damaged' && size <= (before?.size ?? 0);
          const replaced = ino !== before?.ino || mended || this.#state === 'ended' || !(await this.#continues(handle));
          if (before && replaced) this.#restart();
          await this.#readTo(handle, size);
        } finally {
          await handle.close();
        }
      }
      if (this.#state === 'reading' && size > 0 && this.#mark.at(-1) !== 0x0a && Date.now() - mtimeMs > QUIET_MS) {
        this.#state = 'ended';
        await this.#parse(() => this.#parser.end());
      }
    } catch (error) {
      throw codeOf(error) ? cannotRead(this.#file, error) : error;
    }
  }

  get damaged(): boolean {
    return this.#state === 'damaged';
  }

  async #continues(handle: FileHandle): Promise<boolean> {
    const { length } = this.#mark;
    const { buffer } = await handle.read(Buffer.alloc(length), 0, length, this.#offset - length);
    return buffer.equals(this.#mark);
  }

  #restart(): void {
    this.#parser = new CassetteParser(this.#file, this.#options);
    this.#offset = 0;
    this.#mark = Buffer.alloc(0);
    this.#state = 'reading';
    this.#listener.restart();
  }

  async #readTo(handle: FileHandle, size: number): Promise<void> {
    while (this.#state === 'reading' && this.#offset < size) {
      const length = Math.min(CHUNK_BYTES, size - this.#offset);
      const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(length), 0, length, this.#offset);
      if (bytesRead === 0) return;
      const chunk = buffer.subarray(0, bytesRead);
      this.#offset += bytesRead;
      this.#mark = Buffer.from(chunk.subarray(-MARK_BYTES));
      await this.#parse(() => this.#parser.push(chunk));
    }
  }

  async #parse(step: () => Stored[]): Promise<void> {
    let entries: Stored[];
    try {
      entries = step();
    } catch (error) {
      this.#state = 'damaged';
      await this.#listener.entries(this.#parser.take());
      throw error;
    }
    await this.#listener.entries(entries);
  }
}
