import { jsonInText } from '../../../base/compare/diff-json.ts';
import { isObject, type Json, type JsonObject } from '../../../base/json/json.ts';
import type { Path } from '../../../base/json/json-text.ts';
import { findGenerated } from '../../../base/tokens/generated.ts';
import { eachLeaf, isNumber } from '../../../base/tokens/leaves.ts';
import { findTimes } from '../../../base/tokens/times.ts';
import { AMOUNT, DURATION } from '../../../config/rules/patterns/quantities.ts';
import { patternSpans, type Rule } from '../../../config/rules/rules.ts';
import { CALL_TOOL } from '../../../protocol/methods.ts';
import type { Comparison } from '../../driver/comparer.ts';
import type { Variation } from './variation.ts';

/** A place that holds steady on one machine and not on the next, with what stands there. */
interface Guess {
  variation: Variation;
  value: string;
}

const NOTES = {
  duration: 'A measured time, which is longer on a busy machine',
  fileTime: "A file's time, which each checkout sets anew",
};

/** A measured time up to this many milliseconds may come out the same in every run. */
const BRIEF_MS = 20;
const MEASURED =
  '(?:elapsed(?:_?time)?|took|latency|(?:execution|exec|processing|response|query|search)_?(?:time|duration))';
const IN_MS = '_?(?:in_?)?(?:ms|millis|milliseconds)';
const DURATION_KEY = new RegExp(`^(?:${MEASURED}(?:${IN_MS})?|(?:duration|time)${IN_MS})$`, 'i');
const DONE_IN = '(?<![Rr]etr(?:y|ying) |again |[Ee]xpires |[Tt]imes out )\\bin';
const DURATION_LABEL = `(?:${DONE_IN}|\\b(?:[Tt]ook|[Ee]lapsed|[Dd]uration|[Ll]atency|[Tt]ime):?)`;
const DURATION_IN_PROSE = new RegExp(`(${DURATION_LABEL} )(${DURATION})\\b`, 'g');

const STAT_NAME = /^(?:[amc]time|birthtime|(?:last_?)?accessed)(?:_?(?:ms|at|time))?$/i;
const CHANGE_NAME = /^(?:last_?)?(?:modified|created)(?:_?(?:at|time))?$/i;
const FILE_NAME = /^(?:is_?(?:file|dir|directory)|permissions)$/i;
const LABELLED_LINE = /^[ \t-]*([A-Za-z_]+): (.*)$/gm;

function isBrief(duration: string): boolean {
  const amount = Number.parseFloat(duration);
  if (/\dm\d/.test(duration)) return false;
  return (/[\d ]s(?:ec|econds?)?$/.test(duration) ? amount * 1000 : amount) <= BRIEF_MS;
}

/** The names among an object's keys or a text's labels that give the times of a file. */
function fileTimeNames(names: string[]): string[] {
  const describesFile = names.some((name) => STAT_NAME.test(name) || FILE_NAME.test(name));
  return describesFile ? names.filter((name) => STAT_NAME.test(name) || CHANGE_NAME.test(name)) : [];
}

const isTime = (text: string): boolean => findTimes(text, Date.now()).length > 0;

function* inProse(text: string, path: Path): Generator<Guess> {
  for (const [, label = '', value = ''] of text.matchAll(DURATION_IN_PROSE)) {
    const pattern = `\\b${label}(${DURATION})\\b`;
    if (isBrief(value))
      yield { value, variation: { path, varies: 'value', pattern, note: NOTES.duration, recorded: text } };
  }
  const lines = [...text.matchAll(LABELLED_LINE)];
  const names = fileTimeNames(lines.map(([, name]) => name as string));
  for (const [, name = '', value = ''] of lines) {
    if (!names.includes(name) || !isTime(value)) continue;
    const pattern = `\\b${name}: (.*\\d{4}.*)`;
    yield { value, variation: { path, varies: 'value', pattern, note: NOTES.fileTime, recorded: text } };
  }
}

function* inFields(object: JsonObject, path: Path): Generator<Guess> {
  const fileTimes = fileTimeNames(Object.keys(object));
  for (const [key, child] of Object.entries(object)) {
    const at = [...path, findGenerated(key).length > 0 ? '*' : key];
    const value = typeof child === 'string' || isNumber(child) ? String(child) : '';
    const isDuration = DURATION_KEY.test(key) && new RegExp(`^(?:${DURATION}|${AMOUNT})$`).test(value);
    if (isDuration && isBrief(value)) yield { value, variation: { path: at, varies: 'value', note: NOTES.duration } };
    else if (fileTimes.includes(key) && isTime(value)) {
      yield { value, variation: { path: at, varies: 'value', note: NOTES.fileTime } };
    } else yield* guessesIn(child, at);
  }
}

function* guessesIn(value: Json | undefined, path: Path): Generator<Guess> {
  const inner = typeof value === 'string' ? (jsonInText(value) ?? value) : value;
  if (typeof inner === 'string') yield* inProse(inner, path);
  else if (isObject(inner)) yield* inFields(inner, path);
  else if (Array.isArray(inner)) {
    const step = (at: number): string | number => (inner.length > 1 ? '*' : at);
    for (const [at, item] of inner.entries()) yield* guessesIn(item, [...path, step(at)]);
  }
}

/** Whether a rule for its path already lets a latent place vary. In prose, `recorded` is the whole text. */
export function covers(rule: Rule, { pattern, recorded = '' }: Variation): boolean {
  if (rule.tolerance !== undefined || rule.varies === 'order' || rule.varies === 'keys') return false;
  if (!rule.pattern || pattern === undefined) return true;
  const free = new Set(patternSpans(rule.pattern, recorded).map(({ start }) => start));
  return patternSpans(new RegExp(pattern, 'dg'), recorded).every(({ start }) => free.has(start));
}

/**
 * The places in a tool's result that runs on one machine can't show to be noise: a measured time that is nearly always
 * 0 ms, and the times of a file. One that a clock or a rule already accounts for is left out.
 */
export function latentNoise({ subject, live, value }: Comparison): Variation[] {
  if (subject.method !== CALL_TOOL) return [];
  const asked = new Set<string>();
  eachLeaf(subject.arguments, (text) => asked.add(text));
  const keyOf = ({ variation, value }: Guess): string => JSON.stringify([variation.path, variation.pattern, value]);
  const unsettled = new Set([...guessesIn(value, [])].map(keyOf));
  const isEcho = (guess: Guess): boolean => asked.has(guess.value) || asked.has(guess.value.replace(/ ?[a-z]+$/, ''));
  const guesses = [...guessesIn(live, [])].filter((guess) => unsettled.has(keyOf(guess)) && !isEcho(guess));
  const byPlace = new Map(
    guesses.map(({ variation }) => [JSON.stringify([variation.path, variation.pattern]), variation]),
  );
  return [...byPlace.values()];
}
