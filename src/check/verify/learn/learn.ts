import { canonicalJson, isObject, type Json, type JsonObject } from '../../../base/json/json.ts';
import { formatPointer } from '../../../base/json/pointer.ts';
import { groupBy } from '../../../base/maps.ts';
import { lastLines, SEALED_START } from '../../../cassette/protection.ts';
import type { Recorded } from '../../../cassette/recorded.ts';
import { hasPlaceholder } from '../../../redact/placeholder.ts';
import type { Comparison } from '../../driver/comparer.ts';
import { eachText } from '../../driver/handles.ts';
import { findGenerated, isIdKey } from '../../noise/generated.ts';
import { appliesTo, compileRule, type IgnoreRule, type Rule } from '../../noise/rules.ts';
import { findTimes } from '../../noise/times.ts';
import { idleRules, reaches } from '../rules-use.ts';
import { type CassetteRun, comparisonsOf, type Job } from '../run-cassette.ts';
import { MANY } from './learn-text.ts';
import { findVariations, type Variation } from './variation.ts';

const DEFAULT_RUNS = 3;
/** Chance rarely makes something grow, or shrink, through this many runs. */
const TREND_RUNS = 10;
/** A handle or an order has to be learned before the noise behind it can be seen. */
const MAX_ROUNDS = 5;

interface Found {
  comparison: Comparison;
  variation: Variation;
}

/** Whether a value that varies names something: it looks generated, or the client sent it back as an id. */
function isHandle({ comparison, variation }: Found, { plans }: Job): boolean {
  const { recorded, path } = variation;
  if (recorded === undefined) return false;
  const key = String(path.at(-1));
  if (/\D/.test(recorded) && findGenerated(recorded, key)[0]?.text === recorded) return true;
  if (!isIdKey(key) && variation.pattern === undefined) return false;
  let sent = false;
  for (const { message } of plans.flatMap(({ steps }) => steps)) {
    if (message.line < (comparison.messages[0] as Recorded).line) continue;
    eachText(message, (text, under) => {
      sent ||= isIdKey(under) ? text === recorded : under === 'uri' && text.split('/').includes(recorded);
    });
  }
  return sent;
}

/** The arguments that will be the same in the next recording. */
function lastingArguments({ subject }: Comparison): JsonObject {
  const lasts = (text: string): boolean =>
    !hasPlaceholder(text) && findGenerated(text).length + findTimes(text, Date.now()).length === 0;
  return Object.fromEntries(
    Object.entries(isObject(subject.arguments) ? subject.arguments : {}).filter(([, value]) =>
      lasts(canonicalJson(value)),
    ),
  );
}

/** One rule for a place, or one for each call if the same place holds steady in other calls of that tool. */
function scoped(rule: IgnoreRule, noisy: Comparison[], all: Comparison[]): IgnoreRule[] {
  const compiled = compileRule(rule);
  const keyOf = (comparison: Comparison): string => canonicalJson(lastingArguments(comparison));
  const calls = new Map(noisy.map((comparison) => [keyOf(comparison), lastingArguments(comparison)]));
  if (rule.varies === 'handle' || calls.size >= MANY || calls.has('{}')) return [rule];
  const steady = all.some(
    (other) => appliesTo(compiled, other.subject) && !calls.has(keyOf(other)) && reaches(compiled, other),
  );
  const { method, name, ...place } = rule;
  return steady ? [...calls.values()].map((args) => ({ method, name, arguments: args, ...place })) : [rule];
}

/** A rule that repeats nothing of an encrypted cassette's content. Noise inside prose gets none. */
function unquoted(rule: IgnoreRule): IgnoreRule[] {
  return rule.pattern === undefined ? [{ ...rule, name: rule.method === 'tools/call' ? rule.name : undefined }] : [];
}

function variationsOf(runs: CassetteRun[]): { firsts: Comparison[]; found: Found[] } {
  const byMessage = groupBy(runs.flatMap(comparisonsOf), ({ messages }) => messages[0]);
  const firsts = [...byMessage.values()].map(([first]) => first as Comparison);
  const found = firsts.flatMap((comparison) => {
    const lives = (byMessage.get(comparison.messages[0]) ?? []).map(({ value }) => value);
    return findVariations(comparison.recorded, lives, comparison.listing).map((variation) => ({
      comparison,
      variation,
    }));
  });
  return { firsts, found };
}

/** Whether something only grew, or only shrank, as a server's data does under the same calls again and again. */
function isTrend({ variation: { sizes = [] } }: Found): boolean {
  const steps = sizes.slice(1).map((size, at) => Math.sign(size - (sizes[at] as number)));
  return new Set(steps.filter((step) => step !== 0)).size === 1;
}

const placeOf = ({ comparison: { subject }, variation }: Found): string =>
  `${subject.name ?? subject.method} ${formatPointer(variation.path)}`;

function rulesFrom(found: Found[], firsts: Comparison[], job: Job): IgnoreRule[] {
  // A handle needs a rule only where it first appears, and much of the other noise may be that handle again.
  const handles = new Map<string | undefined, Found>();
  for (const one of found.filter((candidate) => isHandle(candidate, job))) {
    const earlier = handles.get(one.variation.recorded);
    const plainer =
      earlier?.comparison === one.comparison &&
      earlier.variation.pattern !== undefined &&
      one.variation.pattern === undefined;
    if (!earlier || plainer) handles.set(one.variation.recorded, one);
  }
  const sealed = lastLines(job.cassette.file).some((line) => line.startsWith(SEALED_START));
  const known = new Set(job.rules.map(({ source }) => canonicalJson(source as unknown as Json)));
  const rulesOf = (list: Found[], varies?: 'handle'): IgnoreRule[] => {
    const places = new Map<string, { rule: IgnoreRule; noisy: Comparison[] }>();
    for (const { comparison, variation } of list) {
      const { method, name } = comparison.subject;
      const lasting = name && findGenerated(name).reduce((text, token) => text.replace(token.text, '*'), name);
      const rule = {
        method,
        name: lasting,
        path: formatPointer(variation.path),
        varies: varies ?? variation.varies,
        pattern: variation.pattern,
      };
      const key = canonicalJson(rule);
      places.set(key, { rule, noisy: [...(places.get(key)?.noisy ?? []), comparison] });
    }
    // A pattern quotes the server's text, and the file is committed.
    const isClean = (text: string): boolean => !known.has(text) && job.redactor.text(text) === text;
    return [...places.values()]
      .flatMap(({ rule, noisy }) => (sealed ? unquoted(rule) : scoped(rule, noisy, firsts)))
      .filter((rule) => isClean(canonicalJson(rule as unknown as Json)));
  };
  const handleRules = rulesOf([...handles.values()], 'handle');
  return handleRules.length > 0 ? handleRules : rulesOf(found);
}

function warningsOf(wide: Set<string>, kept: Set<string>, job: Job): string[] {
  const named = (places: Set<string>): string => job.redactor.text([...places].join(', '));
  return [
    wide.size > 0 && `Review these rules, which let a whole list or text be anything: ${named(wide)}.`,
    kept.size > 0 &&
      `Wrote no rule for ${named(kept)}: the server seems to keep data from one run to the next. Give it a command that resets its data as it starts.`,
  ].filter((line) => line !== false);
}

/**
 * Plays a cassette several times, and adds to the job a rule for each place where the answers disagree with each other.
 * It goes on until new runs need no new rule, and gives the last of them, or one that still fails.
 */
export async function learn(
  job: Job,
  play: () => Promise<CassetteRun>,
  times: number = DEFAULT_RUNS,
): Promise<{ rules: IgnoreRule[]; run: CassetteRun; warnings: string[] }> {
  const learned: Rule[] = [];
  const [wide, kept] = [new Set<string>(), new Set<string>()];
  const isSuspect = (one: Found): boolean => isTrend(one) && !kept.has(placeOf(one));
  for (let round = 1; ; round++) {
    const runs: CassetteRun[] = [];
    while (runs.length < times) runs.push(await play());
    while (runs.length < TREND_RUNS && variationsOf(runs).found.some(isSuspect)) runs.push(await play());
    const { firsts, found } = variationsOf(runs);
    for (const one of found.filter(isTrend)) kept.add(placeOf(one));
    const noise = found.filter((one) => !kept.has(placeOf(one)));
    const rules = round < MAX_ROUNDS ? rulesFrom(noise, firsts, job) : [];
    const failing = runs.find((run) => comparisonsOf(run).some(({ same }) => !same));
    if (rules.length === 0) {
      // A pattern can lean on text that held steady among the runs but is not in the recording.
      const idle = new Set(idleRules(learned, runs.flatMap(comparisonsOf)));
      job.rules = job.rules.filter((rule) => !idle.has(rule));
      const useful = learned.filter((rule) => !idle.has(rule)).map(({ source }) => source);
      return { rules: useful, run: failing ?? (runs.at(-1) as CassetteRun), warnings: warningsOf(wide, kept, job) };
    }
    const paths = new Set(rules.filter(({ varies }) => varies === 'value').map(({ path }) => path));
    for (const one of noise)
      if (one.variation.sizes && paths.has(formatPointer(one.variation.path))) wide.add(placeOf(one));
    for (const rule of rules.map((source) => compileRule(source))) {
      learned.push(rule);
      job.rules.push(rule);
    }
  }
}
