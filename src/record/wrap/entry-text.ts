import type { Path } from '../../base/json/json-text.ts';

/** One server's entry as it is written, edited so that `remove` undoes an insertion to the byte. Paths start at the entry. */
export interface EntryText {
  readonly text: string;
  /** The text of the value at `path`. */
  source(path: Path): string;
  /** A key with the text of its value, as this syntax writes the two. */
  pair(key: string, source: string): string;
  replace(path: Path, source: string): void;
  rename(path: Path, key: string): void;
  /** Adds a member after the one at `path`, on a line of its own if that one is. */
  insertAfter(path: Path, source: string): void;
  /** Adds members at the start of the list or object at `path`. */
  prepend(path: Path, sources: string[]): void;
  /** Takes out the member at `path` and the `count - 1` after it. Comments among them stay. */
  remove(path: Path, count?: number): void;
}

/** A string as both JSON and TOML write it. */
export const quote = (text: string): string => JSON.stringify(text);
