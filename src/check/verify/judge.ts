import { equalJson } from '../../base/compare/diff-json.ts';
import type { McprecError } from '../../base/error.ts';
import type { Check, Finding } from '../../base/finding.ts';
import { field } from '../../base/json/json.ts';
import { clip } from '../../base/text/printable.ts';
import { count } from '../../base/text/words.ts';
import type { Recorded } from '../../cassette/recorded.ts';
import { failureOf, type Response, titleOf } from '../../protocol/message.ts';
import type { Redactor } from '../../redact/redactor.ts';
import { NoAnswerError } from '../../transport/client/raw-client.ts';
import type { Comparison } from '../driver/comparer.ts';
import type { Step } from '../driver/plan.ts';
import { isError } from '../driver/views.ts';
import { differencesOf, looksLikeNoise, redactView } from './differences.ts';
import { LOG } from './expected.ts';
import { checkOutput } from './output-schema.ts';
import type { Outcome, SessionRun } from './run-session.ts';
import type { Notice } from './watch.ts';

export interface JudgeOptions {
  redactor: Redactor;
  /** The recorded messages that `--update` has rewritten or removed; undefined without it. */
  accepted?: ReadonlySet<Recorded>;
  /** Whether `--learn` has just had its go. */
  learning?: boolean;
}

const HINTS = {
  changed: 'If the change is intended, accept it with --update.',
  noise: 'If this is noise, such as a duration or a random id, --learn finds it and writes a rule for it.',
  held: 'An earlier call was skipped as destructive, which may be the cause. Give --allow-destructive to make it.',
  leftOut: 'An earlier call was left out, which may be the cause. Try it without --only and --skip.',
  unlearned: 'If this is noise, --learn found no narrow rule for it: write one by hand, or give more --runs.',
  late: 'If it only comes late, give --timeout.',
  record: 'The session no longer runs as recorded, so --update left this. If that is intended, record it again.',
};

/** Turns what happened in a session into checks. Nothing from the server gets into one unredacted. */
class Judge {
  readonly #run: SessionRun;
  readonly #options: JudgeOptions;
  readonly #firstHeldBack: number;

  constructor(run: SessionRun, options: JudgeOptions) {
    this.#run = run;
    this.#options = options;
    const held = run.outcomes.find(({ played }) => played?.status === 'skipped' && played.cause === 'destructive');
    this.#firstHeldBack = held?.step.line ?? Infinity;
  }

  async checks(): Promise<Check[]> {
    const { outcomes, notices, plan } = this.#run;
    const checks = new Map<Step | undefined, Check>();
    const reached = outcomes.filter(({ played }) => played);
    for (const outcome of reached) {
      const check = this.#check(outcome);
      const violation = outcome.outputSchema === undefined ? undefined : await checkOutput(outcome);
      if (violation) check.findings.push(this.#clean(violation));
      checks.set(outcome.step, check);
    }
    for (const notice of notices) {
      const findings = this.#noticeFindings(notice);
      if (findings.length === 0) continue;
      const nearest = (): Step | undefined =>
        (reached.findLast(({ step }) => step.line <= (notice.step?.line ?? 0)) ?? reached[0])?.step;
      (checks.get(notice.step) ?? checks.get(nearest()))?.findings.push(...findings);
    }
    const stray = this.#strayOutput();
    if (stray) checks.values().next().value?.findings.push(stray);
    for (const check of checks.values())
      if (check.findings.some(({ level }) => level === 'error')) check.status = 'failed';

    const left = outcomes.filter(({ played }) => !played);
    if (!left[0]) return [...checks.values()];
    const message = `the session was over before ${left.length > 1 ? 'their' : 'its'} turn`;
    const rest: Check = {
      name: count(left.length, 'more call'),
      group: plan.session.file,
      status: 'skipped',
      location: this.#at(left[0].step.line),
      findings: [{ rule: 'not-reached', level: 'warning', message }],
    };
    return [...checks.values(), rest];
  }

  #strayOutput(): Finding | undefined {
    const { stray, plan } = this.#run;
    if (stray === undefined || plan.session.entries.some((entry) => entry.type === 'text' && entry.from === 'server')) {
      return undefined;
    }
    return {
      rule: 'stray-output',
      level: 'warning',
      message: `the server now sends text that is not JSON-RPC: ${clip(this.#options.redactor.text(stray), 120)}`,
      hint: 'Some clients give up on that. On stdio, a server logs to stderr.',
    };
  }

  #at(line: number): Check['location'] {
    return { file: this.#run.plan.session.file, line };
  }

  #clean(finding: Finding): Finding {
    const { redactor } = this.#options;
    return {
      ...finding,
      message: redactor.text(finding.message),
      details: finding.details?.map((line) => redactor.text(line)),
    };
  }

  #check({ step, played }: Outcome): Check {
    const location = this.#at(step.responses[0]?.line ?? step.line);
    const check: Check = {
      name: step.title,
      group: this.#run.plan.session.file,
      status: 'passed',
      location,
      findings: [],
    };
    if (played?.status === 'answered') {
      check.durationMs = played.latencyMs;
      if (!played.comparison.same)
        check.findings = this.#changes(
          played.comparison,
          this.#resultChange(step, played.response.body, played.comparison),
        );
    } else if (played?.status === 'unanswered') check.findings.push(this.#clean(noAnswer(played.error)));
    else if (played?.status === 'skipped') {
      const hint = played.cause === 'destructive' ? 'To make the call, give --allow-destructive.' : undefined;
      check.status = 'skipped';
      check.findings.push({ rule: `skipped-${played.cause}`, level: 'warning', message: played.reason, hint });
    }
    return check;
  }

  #resultChange({ responses }: Step, live: Response, comparison: Comparison): Pick<Finding, 'rule' | 'message'> {
    const [failed, fails] = [responses[0]?.body ?? {}, live].map((body) => failureOf(body) !== undefined);
    if (failed === fails)
      return { rule: 'result-changed', message: `the ${isError(live) ? 'error' : 'result'} changed` };
    if (failed) return { rule: 'now-succeeds', message: 'it failed when recorded, and now succeeds' };
    const view = redactView(comparison.value, comparison, this.#options.redactor);
    const reason = failureOf(isError(live) ? { error: field(view, 'error') } : { result: view });
    return { rule: 'now-fails', message: `it now fails: ${clip(reason ?? 'error', 200)}` };
  }

  #changes(comparison: Comparison, what: Pick<Finding, 'rule' | 'message'>): Finding[] {
    const { messages, stale, recorded, value } = comparison;
    const message = messages[0] as Recorded;
    const location = this.#at(message.line);
    const findings = [...new Set(stale)].map(
      (handle): Finding => ({
        rule: 'handle-inconsistent',
        level: 'error',
        message: `the server still gives ${clip(handle, 80)} here, though it gave a new value for it elsewhere`,
        location,
      }),
    );
    if (stale.length > 0 && equalJson(recorded, value)) return findings;
    const differences = differencesOf(comparison, this.#options.redactor);
    const details = differences.length === 0 ? ['It differs only in a secret, which is not shown.'] : undefined;
    const noise = this.#options.learning ? HINTS.unlearned : HINTS.noise;
    const hint = this.#gapHint(message) ?? (looksLikeNoise(differences) ? `${noise}\n${HINTS.changed}` : HINTS.changed);
    return [
      ...findings,
      this.#unlessAccepted(message, { ...what, level: 'error', location, differences, details, hint }),
    ];
  }

  #gapHint({ line }: Recorded): string | undefined {
    if (line > this.#firstHeldBack) return HINTS.held;
    return line > this.#run.plan.leftOutAt ? HINTS.leftOut : undefined;
  }

  #unlessAccepted(message: Recorded, finding: Finding): Finding {
    const { accepted } = this.#options;
    if (accepted?.has(message)) return { ...finding, level: 'info', label: 'updated', hint: undefined };
    return accepted && this.#gapHint(message) === undefined ? { ...finding, hint: HINTS.record } : finding;
  }

  #noticeFindings(notice: Notice): Finding[] {
    if (notice.status === 'unexpected') {
      const { method } = notice.request;
      const message = `the server sent ${method}, for which the cassette has no answer`;
      // A server may ask for roots at leisure, later than a short recording lasted.
      const level = method === 'roots/list' ? 'warning' : 'error';
      return [
        this.#clean({
          rule: 'request-unexpected',
          level,
          message,
          hint: 'If that is intended, record the cassette again.',
        }),
      ];
    }
    if (notice.status === 'compared') {
      const { same, messages, subject } = notice.comparison;
      return same
        ? []
        : this.#changes(notice.comparison, {
            rule: `${messages[0]?.kind}-changed`,
            message: `the server's ${subject.method} changed`,
          });
    }
    const { message } = notice.expected;
    const finding: Finding = {
      rule: `${message.kind}-missing`,
      level: message.body.method === LOG ? 'warning' : 'error',
      message: `the server did not send ${titleOf(message.body)}`,
      location: this.#at(message.line),
      hint: this.#gapHint(message) ?? (message.body.method === LOG ? HINTS.changed : `${HINTS.late}\n${HINTS.changed}`),
    };
    return [this.#unlessAccepted(message, finding)];
  }
}

function noAnswer(error: McprecError): Finding {
  if (!(error instanceof NoAnswerError)) return { rule: 'listing-broken', level: 'error', message: error.message };
  const { reason, problem, stderr } = error;
  return {
    rule: { timeout: 'timeout', ended: 'server-ended', unreadable: 'no-answer', transit: 'no-answer' }[reason],
    level: 'error',
    message: problem,
    details: stderr.length > 0 ? ["The server's stderr:", ...stderr.map((line) => `  ${line}`)] : undefined,
    hint: reason === 'timeout' ? 'If it only needs longer, give --timeout.' : undefined,
  };
}

export function judge(run: SessionRun, options: JudgeOptions): Promise<Check[]> {
  return new Judge(run, options).checks();
}
