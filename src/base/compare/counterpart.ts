import { splitWords } from './words.ts';

/** How far from its own place a text is sought, and how much of each is read. */
const REACH = 200;
const SAMPLE = 2000;

const wordsOf = (text: string): Set<string> => new Set(splitWords(text.slice(0, SAMPLE)));

/**
 * For two lists of the same things, some reworded and perhaps reordered: a function from an index in `texts` to the
 * index of that thing in `others`. It gives -1 if `others` has nothing left for it.
 */
export function counterparts(texts: readonly string[], others: readonly string[]): (index: number) => number {
  const known = new Set(texts);
  const placeOf = new Map(others.map((text, at) => [text, at]));
  const reworded = [...others.keys()].filter((at) => !known.has(others[at] as string));

  return (index) => {
    const text = texts[index] ?? '';
    const same = others[index] === text ? index : placeOf.get(text);
    if (same !== undefined) return same;

    const words = wordsOf(text);
    const nearestFirst = reworded.toSorted((a, b) => Math.abs(a - index) - Math.abs(b - index)).slice(0, REACH);
    const scores = nearestFirst.map((at) => {
      const otherWords = [...wordsOf(others[at] as string)];
      return otherWords.filter((word) => words.has(word)).length / (words.size + otherWords.length || 1);
    });
    return nearestFirst[scores.indexOf(Math.max(...scores))] ?? -1;
  };
}
