import { clip } from '../../base/text/printable.ts';
import { count } from '../../base/text/words.ts';
import type { StderrEntry } from '../../cassette/entry.ts';

const STDERR_START = '{"type":"stderr",';
/** How many lines are kept from the start, and as many from the end. */
const KEPT_AT_EACH_END = 10;
const MAX_CHARACTERS = 1000;

/** A line of stderr, or the note that stands for `omitted` of them. */
type StderrOrNote = StderrEntry & { omitted?: number };

function clipped(line: string, entry: StderrOrNote): string {
  if (entry.text.length <= MAX_CHARACTERS) return line;
  return JSON.stringify({ ...entry, text: clip(entry.text, MAX_CHARACTERS) });
}

/**
 * A session's lines with only the start and the end of the server's stderr, and a note in place of the rest. Nothing
 * is checked against stderr, and a log of every call would bury the calls in a pull request.
 */
export function withLittleStderr(lines: readonly string[]): { lines: string[]; omitted: number } {
  const places = [...lines.keys()].filter((place) => lines[place]?.startsWith(STDERR_START));
  const entries = new Map(places.map((place) => [place, JSON.parse(lines[place] as string) as StderrOrNote]));
  const middle = places.slice(KEPT_AT_EACH_END, -KEPT_AT_EACH_END);
  // A note in place of one line would save nothing.
  const dropped = new Set(middle.length > 1 ? middle : []);
  const omitted = [...dropped].reduce((sum, place) => sum + (entries.get(place)?.omitted ?? 1), 0);

  const kept = lines.flatMap((line, place) => {
    const entry = entries.get(place);
    if (!entry) return [line];
    if (!dropped.has(place)) return [clipped(line, entry)];
    const text = `[mcprec left out ${count(omitted, 'line')} of stderr]`;
    return place === middle[0] ? [JSON.stringify({ ...entry, text, omitted })] : [];
  });
  return { lines: kept, omitted };
}
