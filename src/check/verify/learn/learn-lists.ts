import { allMatches } from '../../../base/tokens/leaves.ts';
import type { LocalValues } from '../../../config/rules/patterns/local-values.ts';
import { literal, wordsOf } from '../../../config/rules/patterns/words.ts';
import { patternSpans } from '../../../config/rules/rules.ts';
import { inRecordedOrder, itemsOfList } from '../../noise/inline-list.ts';

const ENCLOSED = ['`[^`\\n]*`', '"[^"\\n]*"', "'[^'\\n]*'", '\\{[^{}\\n]*\\}', '\\([^()\\n]*\\)', '\\[[^[\\]\\n]*\\]'];
const NAME = '[\\w/@#-]+(?:[.:=+][\\w/@#-]+)*';
const PHRASE = '[^\\s,;|:.()[\\]]+(?:[ .][^\\s,;|:.()[\\]]+)*';
const SEPARATOR = '(?: ?[,;|] ?(?:and |or )?| and | or )';

/** How a list may be written, narrowest first. Bare words are a list only where something opens it. */
const LISTS = [
  ...[...ENCLOSED, NAME].map((item) => `${item}(?:${SEPARATOR}${item})+`),
  `${PHRASE}(?: ?[,;|] ?${PHRASE})+`,
  ...ENCLOSED.map((item) => `${item}(?: ${item})+`),
  `(?<=: |[[(])${NAME}(?: ${NAME})+`,
];
/** How many words before a list its pattern may quote. */
const CONTEXTS = [2, 4, 8, 16];
/** A list is sought this far before its first item that moved, which keeps the search short in a huge line. */
const REACH = 2000;
const MAX_LISTS = 20;

function firstDifference(text: string, other: string): number {
  let at = 0;
  while (at < text.length && text[at] === other[at]) at++;
  return at;
}

/** Where the item may begin that has the character at `at`: at each of the last few words. */
function wordStarts(text: string, from: number, at: number): number[] {
  const starts = allMatches(/(?<!\S)\S/g, text.slice(from, at + 1)).map(({ index }) => from + index);
  return starts.slice(-8);
}

function listAt(source: string, text: string, start: number): string | undefined {
  const list = new RegExp(source, 'y');
  list.lastIndex = start;
  return list.exec(text)?.[0];
}

/** The form and start of the list that two texts have in another order where they first differ. */
function shuffledList(text: string, other: string): { source: string; start: number } | undefined {
  const at = firstDifference(text, other);
  const from = Math.max(text.lastIndexOf('\n', at - 1) + 1, at - REACH);
  const nearby = text.slice(from, at + REACH);
  const itemsOf = (list: string): string => itemsOfList(list).sort().join('\n');
  for (const source of LISTS) {
    const natural = allMatches(new RegExp(source, 'g'), nearby).map(({ index }) => from + index);
    const starts = [...natural.filter((start) => start <= at).slice(-1), ...wordStarts(text, from, at)];
    const start = starts.find((candidate) => {
      const [list, otherList] = [listAt(source, text, candidate), listAt(source, other, candidate)];
      return list && otherList && list !== otherList && itemsOf(list) === itemsOf(otherList);
    });
    if (start !== undefined) return { source, start };
  }
  return undefined;
}

/** A pattern for the list at `start`, with as few of the words before it as set it apart from other lists. */
function patternFor(source: string, start: number, text: string, local: LocalValues): string | undefined {
  const { words, unstable } = wordsOf(text.slice(0, start), local);
  const lastUnstable = words.findLastIndex((word, at) => unstable.has(at) || /\d/.test(word));
  const candidates = CONTEXTS.map((reach) => {
    const from = Math.max(lastUnstable + 1, words.length - reach);
    return `${from === 0 ? '^' : ''}${literal(words.slice(from))}(${source})`;
  });
  const startsOf = (pattern: string): number[] =>
    patternSpans(new RegExp(pattern, 'dg'), text).map((span) => span.start);
  const fitting = candidates.filter((pattern) => startsOf(pattern).includes(start));
  return fitting.find((pattern) => startsOf(pattern).length === 1) ?? fitting.at(-1);
}

/** A text with the numbers of another that is like it up to them, so that a duration hides no list that follows it. */
function pastNumbers(text: string, other: string): string {
  const [parts, otherParts] = [text, other].map((whole) => whole.split(/(\d+)/)) as [string[], string[]];
  const isNumber = (at: number): boolean => at % 2 === 1;
  const differing = parts.findIndex((part, at) => !isNumber(at) && part !== otherParts[at]);
  return differing < 0 ? text : [...parts.slice(0, differing), ...otherParts.slice(differing)].join('');
}

/** Patterns for the lists inside a line whose items come in another order in some of `texts`. */
export function learnLists([text = '', ...others]: string[], local: LocalValues): string[] {
  const patterns = new Set<string>();
  for (let other of others) {
    for (let found = 0; found < MAX_LISTS && other !== text; found++) {
      const list = shuffledList(text, other) ?? shuffledList(text, pastNumbers(text, other));
      const pattern = list && patternFor(list.source, list.start, text, local);
      const reordered = pattern ? inRecordedOrder(new RegExp(pattern, 'dg'), text, other) : other;
      if (!pattern || reordered === other) break;
      patterns.add(pattern);
      other = reordered;
    }
  }
  return [...patterns];
}
