import { diffJson, equalJson, jsonInText } from '../../../base/compare/diff-json.ts';
import { canonicalJson, field, isObject, type Json, type JsonObject, typeOf } from '../../../base/json/json.ts';
import type { Path } from '../../../base/json/json-text.ts';
import { groupBy } from '../../../base/maps.ts';
import { findGenerated, isWords } from '../../../base/tokens/generated.ts';
import { isBase64Field, isNumber, textInBase64 } from '../../../base/tokens/leaves.ts';
import { learnSpans, MANY, takesAnyText } from '../../../config/rules/patterns/learn-text.ts';
import type { LocalValues } from '../../../config/rules/patterns/local-values.ts';
import { isOneToken } from '../../../config/rules/patterns/words.ts';
import type { Rule } from '../../../config/rules/rules.ts';
import type { Listing } from '../../../protocol/era.ts';
import { itemStep, pairByLikeness } from '../../noise/items.ts';
import { learnLists } from './learn-lists.ts';
import { toleranceFor } from './rounding.ts';

/** A place where live answers disagree with each other. */
export interface Variation {
  path: Path;
  varies: Rule['varies'];
  pattern?: string;
  tolerance?: number;
  note?: string;
  /** The recorded text there, for one that could be a handle. */
  recorded?: string;
  /** What stood for `recorded` in each run. */
  samples?: string[];
  /** For a list or a stretch of text that varies in no telling way: its size in each run. */
  sizes?: number[];
}

interface Search {
  listing: Listing | undefined;
  local: LocalValues;
}

/** To let these vary would leave nothing of a result to check. */
const VITAL = new Set(['', 'content', 'contents', 'structuredContent', 'isError', 'error', 'resultType']);

const sorted = (items: Json[]): string => items.map(canonicalJson).sort().join('\n');

/** Whether `live` is `recorded` in another order, though its items may have noise of their own. */
function isShuffled(recorded: Json[], live: Json[]): boolean {
  if (recorded.length !== live.length || equalJson(recorded, live)) return false;
  if (sorted(recorded) === sorted(live)) return true;
  if (!recorded.every((item) => isObject(item) || Array.isArray(item))) return false;
  const partners = pairByLikeness(recorded, live);
  const distance = (partnerOf: (at: number) => number | undefined): number =>
    recorded.reduce(
      (sum: number, item, at) => sum + diffJson(item, live[partnerOf(at) ?? -1], { intoText: true }).length,
      0,
    );
  return distance((at) => partners[at]) < distance((at) => at);
}

/** The step in a rule's path for a key or a name, which is `*` if the next recording will have another. */
function lastingStep(name: string | number, { local }: Search): string | number {
  return typeof name === 'string' && (findGenerated(name).length > 0 || local.isIn(name)) ? '*' : name;
}

function* inItems(recorded: Json[], lives: Json[][], path: Path, search: Search): Generator<Variation> {
  const [first = []] = lives;
  if (lives.some((live) => live.length !== first.length)) {
    return yield { path, varies: 'value', sizes: lives.map(({ length }) => length) };
  }
  const listed = path.length === 1 && path[0] === search.listing?.key;
  if (!listed && lives.some((live) => isShuffled(first, live))) return yield { path, varies: 'order' };

  const found = first.flatMap((_, at) => {
    const step = lastingStep(itemStep(search.listing, path, recorded[at], at), search);
    const items = lives.map((live) => live[at]);
    return [...variationsIn(recorded[at], items, [...path, step], search)];
  });
  // What varies in every item, or in many, is one rule. So is rounding, which strikes items by chance.
  const general = (one: Variation): Variation => ({ ...one, path: one.path.with(path.length, '*') });
  const keyOf = (one: Variation): string => JSON.stringify([general(one).path, one.varies, one.pattern]);
  const places = groupBy(found, keyOf);
  const enough = Math.max(2, Math.min(first.length, MANY));
  const counts = new Map([...places].map(([key, alike]) => [key, new Set(alike.map((one) => one.path[path.length]))]));
  for (const one of found) {
    const isCommon = (counts.get(keyOf(one))?.size ?? 0) >= enough;
    yield isCommon || (one.tolerance !== undefined && first.length > 1) ? general(one) : one;
  }
}

/** Whether the lines of some live texts come in another order, though they may have numbers that vary. */
function hasShuffledLines(recorded: string, lives: string[]): boolean {
  const blankings = [String, (text: string): string => text.replace(/\d+/g, '0')];
  const isShuffledAs = (linesOf: (text: string) => string[]): boolean => {
    const [lines = [], ...liveLines] = [recorded, ...lives].map(linesOf);
    const hasSameLines = liveLines.every((other) => sorted(other) === sorted(lines));
    return hasSameLines && liveLines.some((other) => !equalJson(other, liveLines[0]));
  };
  if (blankings.some((blank) => isShuffledAs((text) => blank(text).split('\n')))) return true;
  // Rows that differ only in numbers may swap beside a line that has noise of its own.
  const liveSets = lives.map((text) => new Set(text.split('\n')));
  const shared = lives.map((text) => text.split('\n').filter((line) => liveSets.every((set) => set.has(line))));
  const [first = []] = shared;
  return shared.every((lines) => sorted(lines) === sorted(first)) && shared.some((lines) => !equalJson(lines, first));
}

function* inText(recorded: string, lives: string[], path: Path, search: Search): Generator<Variation> {
  const inner = [recorded, ...lives].map(jsonInText);
  if (inner.every((value) => value !== undefined)) {
    return yield* variationsIn(inner[0], inner.slice(1), path, { ...search, listing: undefined });
  }
  const key = String(path.at(-1));
  const texts = isBase64Field(key, recorded) ? [recorded, ...lives].map(textInBase64) : [recorded, ...lives];
  if (!texts.every((text) => text !== undefined)) return yield { path, varies: 'value' };
  const [text = '', ...others] = texts;
  const tolerance = toleranceFor(others);
  if (tolerance !== undefined) return yield { path, varies: 'value', tolerance };
  if (isOneToken(text, key)) return yield { path, varies: 'value', recorded: text, samples: others };
  if (hasShuffledLines(text, others)) return yield { path, varies: 'order' };

  // The noise beside a shuffled list shows once the list is in order.
  const lists = learnLists(others, search.local);
  if (lists.length > 0) return yield* lists.map((pattern): Variation => ({ path, varies: 'order', pattern }));
  // Words that change places outside any list say something else.
  const wordsOf = (whole: string): string[] => whole.split(/[\s,;.]+/);
  if (others.every((other) => sorted(wordsOf(other)) === sorted(wordsOf(others[0] as string)))) return;

  const sizes = others.map(({ length }) => length);
  for (const span of learnSpans(text, others, search.local)) {
    const tolerance = toleranceFor(span.samples ?? []);
    yield { path, varies: 'value', ...span, tolerance, sizes: takesAnyText(span.pattern) ? sizes : undefined };
  }
}

/** Whether each live object has new ids as keys, as many as it lacks of the recorded keys. */
function hasFreshKeys(recorded: JsonObject, lives: JsonObject[]): boolean {
  const lost = new Set(Object.keys(recorded).filter((key) => lives.some((live) => !Object.hasOwn(live, key))));
  const gained = lives.map((live) => Object.keys(live).filter((key) => lost.has(key) || !Object.hasOwn(recorded, key)));
  const replacesLost = gained.every((keys) => keys.length === lost.size);
  const varies = new Set(gained.map(sorted)).size > 1;
  return replacesLost && varies && !gained.flat().every(isWords);
}

function* inFields(recorded: JsonObject, lives: JsonObject[], path: Path, search: Search): Generator<Variation> {
  // What varies under such keys shows once they are paired.
  if (hasFreshKeys(recorded, lives)) return yield { path, varies: 'keys' };
  for (const key of new Set(lives.flatMap((live) => Object.keys(live)))) {
    const values = lives.map((live) => field(live, key));
    const step = Object.hasOwn(recorded, key) ? lastingStep(key, search) : key;
    yield* variationsIn(field(recorded, key), values, [...path, step], search);
  }
}

function* variationsIn(
  recorded: Json | undefined,
  lives: (Json | undefined)[],
  path: Path,
  search: Search,
): Generator<Variation> {
  // Where the live answers agree, a difference from the recording is a change and not noise.
  if (lives.every((live) => equalJson(live, lives[0]))) return;
  if (lives.some((live) => typeOf(live) !== typeOf(lives[0]))) yield { path, varies: 'anything' };
  else if (typeOf(recorded) !== typeOf(lives[0])) return;
  else if (Array.isArray(recorded)) yield* inItems(recorded, lives as Json[][], path, search);
  else if (typeof recorded === 'string') yield* inText(recorded, lives as string[], path, search);
  else if (isObject(recorded)) yield* inFields(recorded, lives as JsonObject[], path, search);
  else if (!isNumber(recorded)) yield { path, varies: 'value' };
  else {
    const samples = lives.map(String);
    yield { path, varies: 'value', recorded: String(recorded), samples, tolerance: toleranceFor(samples) };
  }
}

/** What varies among the live answers to one recorded request. Nothing does if the call only sometimes fails. */
export function findVariations(
  { recorded, listing }: { recorded: Json; listing?: Listing },
  lives: Json[],
  local: LocalValues,
): Variation[] {
  const outcomeOf = (view: Json): string => `${field(view, 'isError') === true} ${field(view, 'error') !== undefined}`;
  if (lives.some((live) => outcomeOf(live) !== outcomeOf(recorded))) return [];
  const isVital = ({ path, varies }: Variation): boolean =>
    varies !== 'order' && varies !== 'keys' && (VITAL.has(path.join('/')) || path.join('/') === listing?.key);
  return [...variationsIn(recorded, lives, [], { listing, local })].filter((found) => !isVital(found));
}
