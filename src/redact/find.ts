import type { Span } from '../base/json/json-text.ts';
import { placeholdersIn } from './placeholder.ts';

/** A secret at a place in some text. */
export interface Find extends Span {
  /** The secret itself, with every encoding taken off. */
  value: string;
  label: string;
  /** The encodings around it, innermost first. */
  marks: string[];
  /** How it was recognised. Of two finds in one place, the earlier of these names the placeholder. */
  by: 'memory' | 'shape' | 'name' | 'email';
  /** More secrets inside it, such as each value of a cookie. */
  parts?: string[];
  /** A client sent it as a field of its own, so it is a credential in use, even if it is a plain word. */
  isSent?: boolean;
  /** Its `url` mark stands only for the pluses that a form puts for spaces, so far. */
  pluses?: boolean;
  /** The quote to put around the placeholder, where the secret was a JSON number. */
  quote?: string;
}

const RANK = { memory: 0, shape: 1, name: 2, email: 3 };

/** In order and without overlaps. A find inside another is dropped, and one that sticks out keeps the rest. */
export function settle(finds: Find[]): Find[] {
  const settled: Find[] = [];
  finds.sort(
    (a, b) => a.start - b.start || b.end - a.end || RANK[a.by] - RANK[b.by] || b.marks.length - a.marks.length,
  );
  for (const find of finds) {
    const last = settled.at(-1);
    if (last && find.end <= last.end) continue;
    if (last && find.start < last.end) {
      find.start = last.end;
      // The bytes that a base64 mark keeps from beside one secret belong to the other.
      for (const one of [last, find]) one.marks = one.marks.map((mark) => mark.replace(/\..*/, ''));
    }
    settled.push(find);
  }
  return settled;
}

/** The finds that touch no placeholder, which is what makes redacting twice the same as once. */
export function outsidePlaceholders(text: string, finds: Find[]): Find[] {
  const taken = finds.length > 0 ? [...placeholdersIn(text)] : [];
  if (taken.length === 0) return finds;
  let next = 0;
  return finds
    .sort((a, b) => a.start - b.start)
    .filter(({ start, end }) => {
      let match = taken[next];
      while (match && match.index + match[0].length <= start) match = taken[++next];
      return !match || end <= match.index;
    });
}

/** Moves finds from a slice to the text that it was cut from. */
export function shift(finds: Find[], offset: number): Find[] {
  for (const find of finds) {
    find.start += offset;
    find.end += offset;
  }
  return finds;
}
