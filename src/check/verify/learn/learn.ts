import { canonicalJson, type Json } from '../../../base/json/json.ts';
import { formatPointer } from '../../../base/json/pointer.ts';
import { getOrAdd, groupBy } from '../../../base/maps.ts';
import { factsOf } from '../../../cassette/machine/facts.ts';
import { lastLines, SEALED_START } from '../../../cassette/protection.ts';
import type { Comparison } from '../../driver/comparer.ts';
import { appliesTo, compileRule, type IgnoreRule, type Rule, rulesAt } from '../../noise/rules.ts';
import { idleRules } from '../rules-use.ts';
import { type CassetteRun, comparisonsOf, type Job } from '../run-cassette.ts';
import { covers, latentNoise } from './latent.ts';
import { type Found, firstHandles } from './learn-handles.ts';
import { LocalValues, valuesOf } from './local-values.ts';
import { ruleAt, scoped, unquoted } from './rule-at.ts';
import { findVariations } from './variation.ts';

const DEFAULT_RUNS = 3;
/** Chance rarely makes something grow, or shrink, or keep one order, through this many runs. */
const TREND_RUNS = 10;
/** A handle or an order has to be learned before the noise behind it can be seen. */
const MAX_ROUNDS = 7;

/** What some runs of a cassette show. */
interface Evidence {
  /** The first run's comparison for each message. */
  firsts: Comparison[];
  found: Found[];
}

function evidenceOf(runs: CassetteRun[], local: LocalValues): Evidence {
  const byMessage = groupBy(runs.flatMap(comparisonsOf), ({ messages }) => messages[0]);
  const firsts = [...byMessage.values()].map(([first]) => first as Comparison);
  const found = firsts.flatMap((comparison) => {
    const lives = (byMessage.get(comparison.messages[0]) ?? []).map(({ value }) => value);
    return findVariations(comparison, lives, local).map((variation) => ({ comparison, variation }));
  });
  return { firsts, found };
}

/** Whether all runs so far agree on an order that is not the recorded one. More runs tell chance from a change. */
function hasSteadyReorder({ firsts, found }: Evidence, local: LocalValues): boolean {
  const shuffled = new Set(found.filter(({ variation }) => variation.varies === 'order').map(placeOf));
  return firsts.some(
    (comparison) =>
      !comparison.same &&
      findVariations(comparison, [comparison.recorded, comparison.value], local).some(
        (variation) => variation.varies === 'order' && !shuffled.has(placeOf({ comparison, variation })),
      ),
  );
}

/** Whether something only grew, or only shrank, as a server's data does under the same calls again and again. */
function isTrend({ variation: { sizes = [] } }: Found): boolean {
  const steps = sizes.slice(1).map((size, at) => Math.sign(size - (sizes[at] as number)));
  return new Set(steps.filter((step) => step !== 0)).size === 1;
}

const placeOf = ({ comparison: { subject }, variation }: Found): string =>
  `${subject.name ?? subject.method} ${formatPointer(variation.path)}`;

/** The rules for some places, but for those that the job has and those that quote a secret. */
function newRules(places: Found[], firsts: Comparison[], job: Job, local: LocalValues): IgnoreRule[] {
  const byRule = new Map<string, { rule: IgnoreRule; noisy: Comparison[] }>();
  for (const { comparison, variation } of places) {
    const rule = ruleAt(comparison.subject, variation, local);
    getOrAdd(byRule, JSON.stringify(rule), () => ({ rule, noisy: [] })).noisy.push(comparison);
  }
  const sealed = lastLines(job.cassette.file).some((line) => line.startsWith(SEALED_START));
  const textOf = (rule: IgnoreRule): string => canonicalJson({ ...rule, note: undefined } as unknown as Json);
  const known = new Set(job.rules.map(({ source }) => textOf(source)));
  // A pattern quotes the server's text, and the file is committed.
  const isClean = (text: string): boolean => !known.has(text) && job.redactor.text(text) === text;
  return [...byRule.values()]
    .flatMap(({ rule, noisy }) => (sealed ? unquoted(rule) : scoped(rule, noisy, firsts, local)))
    .filter((rule) => isClean(textOf(rule)));
}

function rulesFrom({ found, firsts }: Evidence, job: Job, local: LocalValues): IgnoreRule[] {
  const rulesOf = (places: Found[]): IgnoreRule[] => newRules(places, firsts, job, local);
  const handles = firstHandles(found, job.plans);
  const asHandle = (one: Found): Found => ({ ...one, variation: { ...one.variation, varies: 'handle' } });
  const handleRules = rulesOf(handles.map(asHandle));
  const keyed = found.filter(({ variation }) => variation.varies === 'keys');
  const binding = handleRules.length > 0 ? handleRules : rulesOf(keyed);
  if (binding.length === 0) return rulesOf(found);

  // Much of the other noise may be a handle again, and waits for the next round. An order or an amount is no handle,
  // and may be too rare to show again.
  const handleValues = new Set(handles.map(({ variation }) => variation.recorded));
  const isAmount = ({ recorded, samples = [] }: Found['variation']): boolean =>
    recorded !== undefined &&
    !handleValues.has(recorded) &&
    [recorded, ...samples].every((value) => /^-?\d{1,4}(?:\.\d+)?(?: ?\p{L}{1,2})?$/u.test(value));
  const unrelated = found.filter(({ variation }) => variation.varies === 'order' || isAmount(variation));
  return [...binding, ...rulesOf(unrelated)];
}

/** Rules for the noise that no run here can show, where no rule is yet. */
function latentRules({ firsts }: Evidence, job: Job, local: LocalValues): IgnoreRule[] {
  const isCovered = ({ comparison, variation }: Found): boolean => {
    const own = job.rules.filter((rule) => appliesTo(rule, comparison.subject));
    return rulesAt(own, variation.path).some((rule) => covers(rule, variation));
  };
  const places = firsts.flatMap((comparison) =>
    latentNoise(comparison).map((variation) => ({ comparison, variation })),
  );
  return newRules(
    places.filter((one) => !isCovered(one)),
    firsts,
    job,
    local,
  );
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
  const machineValues = job.plans.flatMap(({ session }) => valuesOf(factsOf(session.open)));
  const isSuspect = (one: Found): boolean => isTrend(one) && !kept.has(placeOf(one));
  let triedOrder = false;
  for (let round = 1; ; round++) {
    const runs: CassetteRun[] = [];
    while (runs.length < times) runs.push(await play());
    const local = new LocalValues(machineValues, runs[0]?.comparer.bindings.handles);
    let evidence = evidenceOf(runs, local);
    const isUnclear = (): boolean =>
      evidence.found.some(isSuspect) || (!triedOrder && hasSteadyReorder(evidence, local));
    while (runs.length < TREND_RUNS && isUnclear()) {
      runs.push(await play());
      evidence = evidenceOf(runs, local);
    }
    triedOrder ||= runs.length >= TREND_RUNS && hasSteadyReorder(evidence, local);
    for (const one of evidence.found.filter(isTrend)) kept.add(placeOf(one));
    const noise = evidence.found.filter((one) => !kept.has(placeOf(one)));
    const seen = round < MAX_ROUNDS ? rulesFrom({ ...evidence, found: noise }, job, local) : [];
    const rules = seen.length === 0 && round < MAX_ROUNDS ? latentRules(evidence, job, local) : seen;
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
