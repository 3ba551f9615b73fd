/** A cassette as the lines of its entries. */
import { readFileSync, statSync } from 'node:fs';
import { gapsBetween } from '../../base/compare/align.ts';
import { decodeText, encodeLike } from '../../base/files/encoding.ts';
import { HEADER_LINE } from '../../cassette/entry.ts';
import { parseCassette, type Session } from '../../cassette/read.ts';

/** What a cassette held before it was recorded again. */
export interface EarlierCassette {
  bytes: Buffer;
  /** Every line after the header that is not blank. */
  lines: string[];
  sessions: Session[];
  /** False if it has lines of no session, such as a signature, which a merge would leave untrue. */
  isPlain: boolean;
}

export const linesOf = ({ entries }: Session): string[] => entries.map(({ source }) => source);

export const splitLines = (text: string): string[] => text.split(/\r?\n/).filter((line) => line.trim() !== '');

export function joinLines(lines: readonly string[]): Buffer {
  return Buffer.concat(lines.map((line) => Buffer.from(`${line}\n`)));
}

export function sessionsFrom(file: string, lines: readonly string[]): Session[] {
  return parseCassette(file, joinLines([HEADER_LINE.trim(), ...lines])).sessions;
}

/** Undefined for a cassette that is missing, damaged or encrypted, which is simply recorded anew. */
export function earlierFrom(file: string, bytes: Buffer | undefined): EarlierCassette | undefined {
  if (!bytes) return undefined;
  try {
    const { sessions } = parseCassette(file, bytes);
    const lines = splitLines(decodeText(bytes, file)).slice(1);
    const entries = sessions.reduce((sum, session) => sum + session.entries.length, 0);
    return { bytes, lines, sessions, isPlain: entries === lines.length };
  } catch {
    return undefined;
  }
}

export function readEarlier(file: string): EarlierCassette | undefined {
  try {
    return statSync(file).isFile() ? earlierFrom(file, readFileSync(file)) : undefined;
  } catch {
    return undefined;
  }
}

/** How many lines were added, removed or rewritten. */
export function countChanged(before: readonly string[], after: readonly string[]): number {
  const sizes = gapsBetween(before, after).map((gap) => Math.max(gap.end - gap.start, gap.newEnd - gap.newStart));
  return sizes.reduce((sum, size) => sum + size, 0);
}

/** A cassette with these entries, in the encoding and with the line breaks of the earlier one. */
export function cassetteBytes(lines: readonly string[], earlier: EarlierCassette | undefined): Buffer {
  const all = [HEADER_LINE.trim(), ...lines];
  if (!earlier) return joinLines(all);
  if (countChanged(earlier.lines, lines) === 0) return earlier.bytes;
  const text = decodeText(earlier.bytes, '');
  const lineBreak = text[text.indexOf('\n') - 1] === '\r' ? '\r\n' : '\n';
  return encodeLike(earlier.bytes, all.join(lineBreak) + lineBreak);
}
