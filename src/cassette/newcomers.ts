/** What other recorders write to a cassette between the start of a recording that replaces it and the replacement. */
import { closeSync, openSync, statSync } from 'node:fs';
import { readRange } from '../base/files/read-range.ts';
import { field, stringField, tryParseJson } from '../base/json/json.ts';
import { splitCassette } from './lines.ts';

/** Where a cassette ended at some moment. */
export interface CassetteMark {
  size: number;
  /** Its last bytes, by which a file that grew is told from one that was rewritten. */
  ending: Buffer;
  time: number;
}

const ENDING_BYTES = 256;
const HEAD_BYTES = 256;
/** A clear line goes by its session, an encrypted one by its run's key, and a signature by its chain. */
const WRITER = /"(?:session|enc|chain)"\s*:\s*"([^"]*)"/;

export function markCassette(file: string): CassetteMark {
  const empty = { size: 0, ending: Buffer.alloc(0), time: Date.now() };
  try {
    const stats = statSync(file);
    if (!stats.isFile()) return empty;
    const fd = openSync(file, 'r');
    try {
      return { ...empty, size: stats.size, ending: readRange(fd, stats.size - ENDING_BYTES, stats.size) };
    } finally {
      closeSync(fd);
    }
  } catch {
    return empty;
  }
}

export function writerOf(line: Buffer | string): string | undefined {
  return WRITER.exec(typeof line === 'string' ? line : line.toString('latin1', 0, HEAD_BYTES))?.[1];
}

/** The sessions that have an entry from between `time` and now. */
function activeSince(time: number, lines: readonly Buffer[]): Set<string | undefined> {
  const openedAt = new Map<string | undefined, number>();
  const active = new Set<string | undefined>();
  for (const line of lines) {
    const entry = tryParseJson(line.toString());
    const session = stringField(entry, 'session');
    if (field(entry, 'type') === 'open') openedAt.set(session, Date.parse(stringField(entry, 'time') ?? ''));
    const when = Number(openedAt.get(session)) + Number(field(entry, 'at') ?? 0);
    if (when >= time && when <= Date.now() + 1000) active.add(session);
  }
  return active;
}

function writersSince(mark: CassetteMark, current: Buffer): Set<string | undefined> {
  const hasOnlyGrown = current.subarray(mark.size - mark.ending.length, mark.size).equals(mark.ending);
  if (!hasOnlyGrown) return activeSince(mark.time, splitCassette(current));
  return new Set(splitCassette(current.subarray(mark.size)).map(writerOf));
}

/** All the lines of the sessions that a cassette has gained, or that have gone on in it, since `mark`. */
export function newcomersSince(mark: CassetteMark, current: Buffer | undefined): string[] {
  if (!current) return [];
  const writers = writersSince(mark, current);
  writers.delete(undefined);
  if (writers.size === 0) return [];
  const lines = splitCassette(current).filter((line) => writers.has(writerOf(line)));
  // A line that a crash cut short would be damage anywhere but at the end.
  return lines.map(String).filter((line) => tryParseJson(line) !== undefined);
}
