import { isUtf8 } from 'node:buffer';
import { command, type Phrase, phrase } from '../base/advice.ts';
import { McprecError, type Warn } from '../base/error.ts';
import { notUtf8 } from '../base/files/encoding.ts';
import { isConflictMarker, isLfsPointer, lfsPointer, mergeConflict } from '../base/files/git-leftovers.ts';
import type { JsonObject } from '../base/json/json.ts';
import { formatBytes } from '../base/text/words.ts';
import { FORMAT, FORMAT_VERSION, type Stored } from './entry.ts';
import { heapLackingFor } from './heap-room.ts';
import { CassetteLines, MAX_LINE_BYTES } from './lines.ts';
import { parseEntry } from './parse-entry.ts';
import { createUnsealer, type Unseal } from './sealed.ts';

export interface ReadOptions {
  /** Hears of a torn line that was dropped. */
  warn?: Warn;
  /** The file of a private encryption key, or several, for an encrypted cassette. */
  identity?: string | readonly string[];
}

/** What a file that has no header probably is. */
function mistakenFor(file: string, firstLine: string): Phrase | undefined {
  if (/\.ya?ml$/i.test(file)) {
    const recording = command('record', '-o', 'FILE', '--script', 'SCRIPT', '--', 'COMMAND');
    return phrase`If it is a script, make a cassette of it: ${recording}`;
  }
  if (file.endsWith('.surface.json')) return phrase`It is named like a snapshot, which ${command('diff')} reads.`;
  if (file.endsWith('.jsonl') && firstLine.trim() === '{') {
    return 'If an editor reformatted it, put each entry back on one line, as jq -c . does.';
  }
  return undefined;
}

/** Turns a cassette's bytes into entries as they come, so it suits a file that is huge or still being written. */
export class CassetteParser {
  readonly #file: string;
  readonly #warn: Warn | undefined;
  readonly #lines: CassetteLines;
  readonly #unseal: Unseal;
  #entries: Stored[] = [];
  #line = 0;
  #sawHeader = false;
  /** A line that is not JSON. It is damage unless the file ends there or a `torn` entry follows. */
  #broken: { line: number; looksCut: boolean } | undefined;

  /** `file` names the cassette in messages. */
  constructor(file: string, options: ReadOptions = {}) {
    this.#file = file;
    this.#warn = options.warn;
    this.#unseal = createUnsealer(options.identity);
    this.#lines = new CassetteLines({
      line: (bytes, terminated) => {
        this.#line++;
        this.#read(bytes, terminated);
      },
      oversized: (size) => {
        this.#line++;
        this.#fail(`the line has ${formatBytes(size)}, and the limit is ${formatBytes(MAX_LINE_BYTES)}`);
      },
    });
  }

  /** The entries that `chunk` completes. The chunk is kept, so its memory must not be reused. */
  push(chunk: Buffer): Stored[] {
    this.#lines.push(chunk);
    return this.#entries.splice(0);
  }

  /** The last entry, if no line break follows it. */
  end(): Stored[] {
    this.#lines.end();
    if (this.#broken && !this.#broken.looksCut) this.#failOnBroken();
    this.#dropTorn();
    if (!this.#sawHeader) {
      throw new McprecError('the file is empty', {
        code: 'bad-file',
        location: { file: this.#file },
        hint: phrase`Record into it with: ${command('record', '-o', 'FILE', '--', 'COMMAND')}`,
      });
    }
    return this.#entries.splice(0);
  }

  /** The entries that came before the damage, after `push` or `end` has thrown. */
  take(): Stored[] {
    return this.#entries.splice(0);
  }

  #read(bytes: Buffer, terminated: boolean): void {
    this.#requireRoom(bytes);
    const source = bytes.toString();
    if (source.trim() === '') return;
    const parsed = parseEntry(source, this.#line);
    if (parsed.kind === 'broken') this.#refuseGitLeftovers(source);
    if (!this.#sawHeader && (parsed.kind !== 'other' || parsed.value.format !== FORMAT)) {
      this.#fail(
        `not a cassette: its first line must be {"format":"${FORMAT}","version":${FORMAT_VERSION}}`,
        mistakenFor(this.#file, source),
      );
    }
    if (parsed.kind === 'other' && parsed.value.type === 'torn') this.#dropTorn();
    if (this.#broken) this.#failOnBroken();
    if (parsed.kind === 'broken') {
      // An editor may add the final line break to a torn file, but a line that ends as an entry does was edited.
      this.#broken = { line: this.#line, looksCut: !terminated || /^\{.*[^}\s]$/s.test(source) };
    } else if (parsed.kind === 'invalid') this.#fail(parsed.problem);
    else if (source.includes('\ufffd') && !isUtf8(bytes)) throw notUtf8(this.#file, this.#line);
    else if (parsed.kind === 'entry') this.#entries.push(parsed.entry);
    else if (parsed.value.format === FORMAT) this.#checkHeader(parsed.value);
    else if (parsed.value.type === 'sealed') {
      this.#read(this.#unseal(parsed.value, { file: this.#file, line: this.#line }), true);
    }
  }

  #requireRoom(line: Buffer): void {
    const needed = heapLackingFor(line);
    if (needed === undefined) return;
    const megabytes = 2 ** Math.ceil(Math.log2((2 * needed) / 2 ** 20));
    this.#fail(
      `the line has ${formatBytes(line.length)}, and Node's heap is too small to read it`,
      `Give Node more with NODE_OPTIONS=--max-old-space-size=${megabytes}, or delete that line.`,
    );
  }

  #refuseGitLeftovers(line: string): void {
    if (isConflictMarker(line)) throw mergeConflict(this.#file, this.#line);
    if (!this.#sawHeader && isLfsPointer(line)) throw lfsPointer(this.#file);
  }

  #checkHeader({ version }: JsonObject): void {
    if (typeof version !== 'number' || version < 1) this.#fail('"version" must be a number, 1 or more');
    if (version >= FORMAT_VERSION + 1) {
      this.#fail(
        `this cassette has format version ${version}, and this mcprec reads version ${FORMAT_VERSION}`,
        'Upgrade mcprec to open it.',
      );
    }
    this.#sawHeader = true;
  }

  #dropTorn(): void {
    if (this.#broken) this.#warn?.(`${this.#file}:${this.#broken.line}: dropped a line that was cut short`);
    this.#broken = undefined;
  }

  #failOnBroken(): never {
    throw new McprecError('the line is not valid JSON', {
      code: 'bad-file',
      location: { file: this.#file, line: this.#broken?.line },
      hint: 'Each entry is one JSON object on one line. Mend or delete that line, or record the cassette again.',
    });
  }

  #fail(problem: string, hint?: Phrase): never {
    throw new McprecError(problem, { code: 'bad-file', location: { file: this.#file, line: this.#line }, hint });
  }
}
