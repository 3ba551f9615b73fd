import { closeSync, fstatSync, openSync } from 'node:fs';
import { stringField, tryParseJson } from '../json/json.ts';
import { encodingOf } from './encoding.ts';
import { conflictSides } from './git-leftovers.ts';
import { readRange } from './read-range.ts';

/** Enough of a file to tell what it is, decoded, and without the white space around it. */
export interface FileSample {
  head: string;
  tail: string;
  /** The head is all there is. */
  isWhole: boolean;
}

const SAMPLE_BYTES = 64 * 1024;

export function sampleOf(fd: number, bytes: number = SAMPLE_BYTES): FileSample {
  const { size } = fstatSync(fd);
  const start = readRange(fd, 0, Math.min(size, bytes));
  const decoder = new TextDecoder(encodingOf(start));
  const head = decoder.decode(start).trim();
  if (size <= bytes) return { head, tail: head, isWhole: true };
  return { head, tail: decoder.decode(readRange(fd, size - bytes, size)).trim(), isWhole: false };
}

export function sampleFile(file: string, bytes?: number): FileSample {
  const fd = openSync(file, 'r');
  try {
    return sampleOf(fd, bytes);
  } finally {
    closeSync(fd);
  }
}

export const isBlank = ({ head, isWhole }: FileSample): boolean => isWhole && head === '';

/** The sample as each side of a merge conflict in it has it. */
export function sidesOf({ head, tail, isWhole }: FileSample): FileSample[] {
  const tails = conflictSides(tail);
  return conflictSides(head).map((side, index) => {
    const end = tails[index] ?? tail;
    return { head: side.trim(), tail: end.trim(), isWhole };
  });
}

/** Whether a file is a JSON object with this `format`. That is written first, but a formatter may have sorted the keys. */
export function hasFormat({ head, isWhole }: FileSample, format: string): boolean {
  const first = /^\{\s*"format"\s*:\s*"([^"]*)"/.exec(head)?.[1];
  return (first ?? (isWhole ? stringField(tryParseJson(head), 'format') : undefined)) === format;
}
