import { McprecError } from '../../base/error.ts';
import type { Check, Report } from '../../base/finding.ts';
import { gather } from '../../base/lists.ts';
import { count } from '../../base/text/words.ts';
import { warnOnce } from '../../base/warn-once.ts';
import { findCassettes } from '../../cassette/find.ts';
import { type Cassette, readCassette } from '../../cassette/read.ts';
import { DISCOVER } from '../../protocol/era.ts';
import { redactorFor } from '../../redact/target-redactor.ts';
import { environmentOf, type Target } from '../../transport/target.ts';
import { type Plan, planSessions, type Step } from '../driver/plan.ts';
import { checkSelection } from '../driver/select.ts';
import { compileRule, describeRule, type Rule } from '../noise/rules.ts';
import { addRules, readRules, rulesFileOf } from '../noise/rules-file.ts';
import { judge } from './judge.ts';
import { checkOptions, type VerifySettings } from './options.ts';
import { type CassetteOutcome, reportOf } from './report.ts';
import { type CassetteRun, type Job, type PlayOptions, runCassette } from './run-cassette.ts';
import type { SessionRun } from './run-session.ts';

const GREETINGS = new Set(['initialize', DISCOVER, 'ping']);
const isCall = ({ kind }: Step): boolean => kind === 'call';
const callsOf = ({ opening, steps }: Plan): Step[] => opening.concat(steps).filter(isCall);
const isSubstantial = ({ method }: Step): boolean => !GREETINGS.has(method);

const isNamed = ({ tool, exchange }: Step): boolean => (tool ?? exchange?.name) !== undefined;
const checkedAnything = ({ outcomes }: SessionRun): boolean =>
  outcomes.some(({ step, played }) => isSubstantial(step) && played?.status !== 'skipped');

function nothingChecked({ checks }: Report): McprecError {
  if (checks.some(({ findings }) => findings.some(({ rule }) => rule === 'skipped-destructive'))) {
    return new McprecError(
      'nothing was checked: every call is to a tool that the server marks destructive, or needs one',
      {
        hint: 'Point verify at a server whose data can be lost, and give --allow-destructive.',
      },
    );
  }
  return new McprecError('nothing was checked: every call needs a value from one that --skip leaves out');
}

function shardOf(files: string[], { index, total } = { index: 1, total: 1 }): string[] {
  const mine = total === 1 ? files : files.toSorted().filter((_, at) => at % total === index - 1);
  if (mine.length > 0) return mine;
  const problem =
    files.length > 0
      ? `shard ${index}/${total} is empty, with ${count(files.length, 'cassette')} in all`
      : 'no cassette is given';
  throw new McprecError(problem);
}

function prepare(cassette: Cassette, target: Target, shared: Rule[], options: VerifySettings): Job {
  const all = planSessions(cassette.sessions, {
    ...options,
    env: options.env ?? environmentOf(target),
  });
  const redactor = redactorFor(target, options.redact, cassette.file);
  for (const [identity, secret] of all[0]?.secrets ?? [])
    if (!identity.startsWith('env:') || redactor.text(secret) === secret) redactor.learn(secret, 'secret');
  // A session with nothing left but its handshake isn't worth starting a server for.
  const plans = all.filter(({ opening, steps, omitted }) =>
    opening.concat(steps).some((step) => isCall(step) && (omitted.length === 0 || isSubstantial(step))),
  );
  const omitted = all.flatMap((plan) => plan.omitted).filter(isCall).length;
  return { cassette, plans, omitted, rules: [...shared, ...readRules(cassette.file)], redactor };
}

async function verifyOne(
  job: Job,
  target: Target,
  options: VerifySettings,
  playOptions: PlayOptions,
): Promise<CassetteOutcome> {
  const { file } = job.cassette;
  const play = (): Promise<CassetteRun> => runCassette(job, target, playOptions);
  const notes: string[] = [];
  let run: CassetteRun;
  if (options.learn) {
    const { learn } = await import('./learn/learn.ts');
    const learned = await learn(job, play, options.runs);
    if (learned.rules.length > 0) addRules(file, learned.rules);
    notes.push(
      learned.rules.length > 0
        ? `Wrote ${count(learned.rules.length, 'rule')} to ${rulesFileOf(file)}:`
        : `Found no new noise in ${file}.`,
    );
    for (const rule of learned.rules) notes.push(`  ${describeRule(rule)}`);
    notes.push(...learned.warnings);
    run = learned.run;
  } else run = await play();

  const update = options.update ? (await import('./update.ts')).updateCassette(job, run) : undefined;
  if (update)
    notes.push(update.lines > 0 ? `Rewrote ${count(update.lines, 'line')} of ${file}.` : `Left ${file} as it was.`);
  const checks: Check[][] = [];
  for (const session of run.sessions)
    checks.push(await judge(session, { redactor: job.redactor, accepted: update?.accepted, learning: options.learn }));
  return { job, run, checks: gather(checks, (ofOne) => ofOne), notes };
}

/** Runs `work` on each item, some at a time. After a failure no more are started, and those that run may finish. */
async function inParallel<Item, Result>(
  items: Item[],
  width: number,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  const failures: unknown[] = [];
  let next = 0;
  const worker = async (): Promise<void> => {
    while (next < items.length && failures.length === 0) {
      const index = next++;
      results[index] = await work(items[index] as Item);
    }
  };
  await Promise.all(items.slice(0, width).map(() => worker().catch((error) => failures.push(error))));
  if (failures.length > 0) throw failures[0];
  return results;
}

/**
 * Sends the client's side of each cassette to a live server and compares the answers. `cassettes` may be files, folders
 * or globs. A difference is in the report; it rejects with a McprecError only if the check could not run.
 *
 * @example
 * const report = await verify('cassettes', { command: 'node', args: ['server.js'] });
 * assert.ok(report.ok, renderReport(report));
 */
export async function verify(
  cassettes: string | readonly string[],
  target: Target,
  options: VerifySettings = {},
): Promise<Report> {
  checkOptions(options);
  const shared = (options.ignore ?? []).map((rule) => compileRule(typeof rule === 'string' ? { path: rule } : rule));
  const files = shardOf(await findCassettes([cassettes].flat()), options.shard);
  const read: Cassette[] = [];
  for (const file of files) {
    read.push(await readCassette(file, options));
    if (options.update) await (await import('../../cassette/protection.ts')).requirePlain(file, '--update');
  }
  const sessions = read.flatMap((cassette) => cassette.sessions);
  checkSelection(sessions, options, options.warn);
  const jobs = read.map((cassette) => prepare(cassette, target, shared, options));
  const calls = gather(
    jobs.flatMap(({ plans }) => plans),
    callsOf,
  );
  // What --skip leaves may be only the listings, which it can't name.
  const skipsAll = options.skip?.length && jobs.some(({ omitted }) => omitted > 0) && !calls.some(isNamed);
  if (skipsAll || !calls.some(isSubstantial)) {
    const where = files.length > 1 ? 'these cassettes have' : `${files[0]} has`;
    throw new McprecError(
      `nothing to check: ${where} no answered call${options.skip?.length ? ' that --skip leaves' : ''}`,
    );
  }

  let done = 0;
  const playOptions: PlayOptions = {
    timeoutMs: options.timeoutMs,
    setup: options.setup,
    allowDestructive: options.allowDestructive,
    warn: warnOnce(options.warn),
    onCall({ title }) {
      options.onProgress?.({ done, total: calls.length * Math.floor(done / calls.length + 1), name: title });
      done++;
    },
  };
  const playable = jobs.filter(({ plans }) => plans.length > 0);
  const verdicts = await inParallel(playable, options.jobs ?? 1, (job) => verifyOne(job, target, options, playOptions));
  const report = reportOf(verdicts, jobs, shared, options.shard !== undefined);
  if (report.ok && !verdicts.some(({ run }) => run.sessions.some(checkedAnything))) {
    throw nothingChecked(report);
  }
  return report;
}
