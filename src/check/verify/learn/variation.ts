import { diffJson, equalJson, jsonInText } from '../../../base/compare/diff-json.ts';
import { canonicalJson, field, isObject, type Json, typeOf } from '../../../base/json/json.ts';
import type { Path } from '../../../base/json/json-text.ts';
import type { Listing } from '../../../protocol/era.ts';
import { findGenerated } from '../../noise/generated.ts';
import { itemStep, pairByLikeness } from '../../noise/items.ts';
import { isBase64Field, isNumber, textInBase64 } from '../../noise/leaves.ts';
import type { Rule } from '../../noise/rules.ts';
import { learnSpans, MANY, takesAnyText } from './learn-text.ts';

/** A place where live answers disagree with each other. */
export interface Variation {
  path: Path;
  varies: Rule['varies'];
  pattern?: string;
  /** The recorded text there, for one that could be a handle. */
  recorded?: string;
  /** For a list or a stretch of text that varies in no telling way: its size in each run. */
  sizes?: number[];
}

/** To let these vary would leave nothing of a result to check. */
const VITAL = new Set(['', 'content', 'contents', 'structuredContent', 'isError', 'error', 'resultType']);

const sorted = (items: Json[]): string => items.map(canonicalJson).sort().join('\n');

/** Whether `live` is `recorded` in another order, though its items may have noise of their own. */
function isShuffled(recorded: Json[], live: Json[]): boolean {
  if (recorded.length !== live.length || equalJson(recorded, live)) return false;
  if (sorted(recorded) === sorted(live)) return true;
  if (!recorded.every(isObject)) return false;
  const partners = pairByLikeness(recorded, live);
  const distance = (partnerOf: (at: number) => number | undefined): number =>
    recorded.reduce(
      (sum: number, item, at) => sum + diffJson(item, live[partnerOf(at) ?? -1], { intoText: true }).length,
      0,
    );
  return distance((at) => partners[at]) < distance((at) => at);
}

function* inItems(recorded: Json[], lives: Json[][], path: Path, listing: Listing | undefined): Generator<Variation> {
  const listed = path.length === 1 && path[0] === listing?.key;
  if (lives.some((live) => live.length !== lives[0]?.length))
    yield { path, varies: 'value', sizes: lives.map(({ length }) => length) };
  else if (!listed && lives.some((live) => isShuffled(recorded, live))) yield { path, varies: 'order' };
  else {
    const byItem = (lives[0] ?? []).map((_, at) => {
      const name = itemStep(listing, path, recorded[at], at);
      const step = findGenerated(String(name)).length > 0 ? '*' : name;
      return [
        ...variationsIn(
          recorded[at],
          lives.map((live) => live[at]),
          [...path, step],
          listing,
        ),
      ];
    });
    // What varies in every item, or in many, is one rule.
    const general = (found: Variation): Variation => ({ ...found, path: found.path.with(path.length, '*') });
    const keyOf = (found: Variation): string => JSON.stringify([general(found).path, found.varies, found.pattern]);
    const counts = new Map<string, number>();
    for (const key of byItem.flat().map(keyOf)) counts.set(key, (counts.get(key) ?? 0) + 1);
    for (const found of byItem.flat())
      yield (counts.get(keyOf(found)) as number) >= Math.max(2, Math.min(byItem.length, MANY)) ? general(found) : found;
  }
}

function* inText(recorded: string, lives: string[], path: Path): Generator<Variation> {
  const inner = [recorded, ...lives].map(jsonInText);
  if (inner.every((value) => value !== undefined))
    return yield* variationsIn(inner[0], inner.slice(1), path, undefined);
  const texts = isBase64Field(String(path.at(-1)), recorded)
    ? [recorded, ...lives].map(textInBase64)
    : [recorded, ...lives];
  if (!texts.every((text) => text !== undefined)) return yield { path, varies: 'value' };
  const [text = '', ...others] = texts;
  if (findGenerated(text, String(path.at(-1)))[0]?.text === text)
    return yield { path, varies: 'value', recorded: text };
  const linesOf = (whole: string): string[] => whole.split('\n');
  if (others.every((other) => sorted(linesOf(other)) === sorted(linesOf(text)))) return yield { path, varies: 'order' };
  const [outline = [], ...outlines] = texts.map((whole) => linesOf(whole.replace(/\d+/g, '0')));
  if (
    outlines.every((other) => sorted(other) === sorted(outline)) &&
    !outlines.every((other) => equalJson(other, outlines[0]))
  ) {
    return yield { path, varies: 'order' };
  }
  // No pattern tells words that change places from words that change.
  const wordsOf = (whole: string): string[] => whole.split(/[\s,;.]+/);
  if (others.every((other) => sorted(wordsOf(other)) === sorted(wordsOf(others[0] as string)))) return;
  const sizes = others.map(({ length }) => length);
  for (const span of learnSpans(text, others)) {
    yield { path, varies: 'value', ...span, sizes: takesAnyText(span.pattern) ? sizes : undefined };
  }
}

function* variationsIn(
  recorded: Json | undefined,
  lives: (Json | undefined)[],
  path: Path,
  listing: Listing | undefined,
): Generator<Variation> {
  // Where the live answers agree, a difference from the recording is a change and not noise.
  if (lives.every((live) => equalJson(live, lives[0]))) return;
  if (lives.some((live) => typeOf(live) !== typeOf(lives[0]))) yield { path, varies: 'anything' };
  else if (typeOf(recorded) !== typeOf(lives[0])) return;
  else if (Array.isArray(recorded)) yield* inItems(recorded, lives as Json[][], path, listing);
  else if (typeof recorded === 'string') yield* inText(recorded, lives as string[], path);
  else if (!isObject(recorded))
    yield { path, varies: 'value', recorded: isNumber(recorded) ? String(recorded) : undefined };
  else {
    for (const key of new Set(lives.flatMap((live) => Object.keys(live as object)))) {
      yield* variationsIn(
        field(recorded, key),
        lives.map((live) => field(live, key)),
        [...path, key],
        listing,
      );
    }
  }
}

/** What varies among the live answers to one recorded request. Nothing does if the call only sometimes fails. */
export function findVariations(recorded: Json, lives: Json[], listing: Listing | undefined): Variation[] {
  const outcomeOf = (view: Json): string => `${field(view, 'isError') === true} ${field(view, 'error') !== undefined}`;
  if (lives.some((live) => outcomeOf(live) !== outcomeOf(recorded))) return [];
  const isVital = ({ path, varies }: Variation): boolean =>
    varies !== 'order' && (VITAL.has(path.join('/')) || path.join('/') === listing?.key);
  return [...variationsIn(recorded, lives, [], listing)].filter((found) => !isVital(found));
}
