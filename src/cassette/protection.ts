import { closeSync, openSync, statSync } from 'node:fs';
import { command, type Phrase, phrase } from '../base/advice.ts';
import { McprecError } from '../base/error.ts';
import { encodingOf } from '../base/files/encoding.ts';
import { readRange } from '../base/files/read-range.ts';
import { forEachLine } from './lines.ts';
import type { Sink } from './sink.ts';

export const SEALED_START = '{"type":"sealed",';
export const CHECKPOINT_START = '{"type":"checkpoint",';
const TAIL_BYTES = 256 * 1024;

/** Signing, encryption or both, for one run of a recorder. */
export interface Protection {
  signs: boolean;
  encrypts: boolean;
  /** A sink in front of the cassette's. `file` is where that one appends, if it does. */
  wrap(next: Sink, file?: string): Sink;
}

/** The last lines of a file, of which the first may be incomplete; none if it can't be read. */
export function lastLines(file: string): string[] {
  try {
    const stat = statSync(file);
    if (!stat.isFile()) return [];
    const fd = openSync(file, 'r');
    try {
      const decoder = new TextDecoder(encodingOf(readRange(fd, 0, 2)));
      return decoder.decode(readRange(fd, stat.size - TAIL_BYTES, stat.size)).split(/\r?\n/);
    } finally {
      closeSync(fd);
    }
  } catch {
    return [];
  }
}

/** What a line shows its cassette to be, if anything. */
export function protectionShownBy(line: Buffer): 'signed' | 'encrypted' | undefined {
  const start = line.toString('latin1', 0, CHECKPOINT_START.length);
  if (start === CHECKPOINT_START) return 'signed';
  return start.startsWith(SEALED_START) ? 'encrypted' : undefined;
}

/** Refuses a cassette that `action`, such as an update, would leave with a broken signature or with clear text. */
export async function requirePlain(file: string, action: Phrase): Promise<void> {
  let [signed, encrypted] = [false, false];
  await forEachLine(file, (bytes) => {
    const shown = protectionShownBy(bytes);
    signed ||= shown === 'signed';
    encrypted ||= shown === 'encrypted';
  });
  if (!signed && !encrypted) return;
  const state = [signed && 'signed', encrypted && 'encrypted'].filter(Boolean).join(' and ');
  const flags = [...(signed ? ['--sign', 'KEY'] : []), ...(encrypted ? ['--encrypt-to', 'PUB'] : [])];
  const harm = encrypted ? 'write to it in the clear' : 'break its signature';
  throw new McprecError(phrase`the cassette is ${state}, and ${action} would ${harm}`, {
    code: 'would-overwrite',
    location: { file },
    hint: phrase`Record it again with: ${command('record', ...flags)} …`,
  });
}
