/** Decides whether patterns take a text that another rejects, by comparing their automata. */
import { createRequire } from 'node:module';
import type { Concatenation, Element, NFA, NoParent } from 'refa';
import { getOrAdd } from '../../../base/maps.ts';

type Refa = typeof import('refa');
type PatternPart = NoParent<Element>;

/** An automaton can be exponentially larger than its pattern. */
const MAX_NODES = 3000;
const MAX_SOURCE = 2000;
const MAX_CACHED = 1000;

let library: Refa | undefined;
const known = new Map<string, { text: string | undefined } | 'unknown'>();

function isAnchor(part: PatternPart | undefined, kind: 'behind' | 'ahead'): boolean {
  if (part?.type !== 'Assertion' || part.kind !== kind || !part.negate || part.alternatives.length > 1) return false;
  const [only, another] = part.alternatives[0]?.elements ?? [];
  return another === undefined && only?.type === 'CharacterClass' && only.characters.isAll;
}

/** A pattern matches anywhere, so an end of it without `^` or `$` is followed by any text. */
function openEnd({ elements }: NoParent<Concatenation>, kind: 'behind' | 'ahead', anyText: PatternPart): void {
  const at = kind === 'behind' ? 0 : elements.length - 1;
  const edge = elements[at];
  if (isAnchor(edge, kind)) elements.splice(at, 1);
  else if (edge?.type === 'Alternation') for (const branch of edge.alternatives) openEnd(branch, kind, anyText);
  else elements.splice(kind === 'behind' ? 0 : elements.length, 0, anyText);
}

/** Throws for a lookaround, a backreference or an anchor in the middle. */
function automatonOf({ JS, NFA }: Refa, pattern: string): NFA {
  if (pattern.length > MAX_SOURCE) throw new RangeError('the pattern is too long');
  const parse = (source: string) =>
    JS.Parser.fromLiteral({ source, flags: 'u' }).parse({ backreferences: 'throw', maxBackreferenceWords: 0 });
  // Schemas from other languages escape more than Unicode mode allows, as in `\-` and `\_`.
  const { expression, maxCharacter } = parse(
    pattern.replace(/\\(.)/gs, (escaped, sign: string) =>
      /[ -/:-@[-`{-~]/.test(sign) ? `\\x${sign.charCodeAt(0).toString(16)}` : escaped,
    ),
  );
  const anyText = parse('[^]*').expression.alternatives[0]?.elements[0] as PatternPart;
  for (const branch of expression.alternatives) {
    openEnd(branch, 'behind', anyText);
    openEnd(branch, 'ahead', anyText);
  }
  return NFA.fromRegex(expression, { maxCharacter }, { assertions: 'throw' }, new NFA.LimitedNodeFactory(MAX_NODES));
}

function search(own: readonly string[], other: string): string | undefined {
  library ??= createRequire(import.meta.url)('refa') as Refa;
  const { DFA, FAIterators, NFA, Words } = library;
  const rejected = DFA.fromFA(automatonOf(library, other), new DFA.LimitedNodeFactory(MAX_NODES));
  rejected.complement();
  let lost = NFA.fromFA(rejected);
  for (const pattern of own) {
    lost = NFA.fromIntersection(lost, automatonOf(library, pattern), new NFA.LimitedNodeFactory(MAX_NODES));
  }
  const shortest = FAIterators.shortestWordSet(lost.transitionIterator());
  return shortest && Words.fromUnicodeToString(Words.pickMostReadableWord(shortest));
}

/** A shortest `text` that all of `own` match and `other` doesn't, which is undefined if there is none. */
export function textBeyond(own: readonly string[], other: string): { text: string | undefined } | 'unknown' {
  if (known.size > MAX_CACHED) known.clear();
  return getOrAdd(known, JSON.stringify([other, own]), () => {
    try {
      return { text: search(own, other) };
    } catch {
      return 'unknown';
    }
  });
}

/** The pattern of all texts with a length in a range. */
export function lengthPattern(min: number, max: number): string {
  return `^[^]{${min},${max === Infinity ? '' : max}}$`;
}
