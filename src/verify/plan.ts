import type { Session } from '../cassette/read.ts';
import type { Recorded } from '../cassette/recorded.ts';
import type { Exchange } from '../cassette/tracker.ts';
import { groupBy } from '../collections/maps.ts';
import { McprecError, type Warn } from '../outcome/error.ts';
import { didYouMean } from '../text/closest.ts';
import { findHandles, type Handles } from './handles.ts';
import { nameMatches } from './rules.ts';
import { type Environment, refillSecrets } from './secrets.ts';
import { omittedSteps, type Selection } from './select.ts';
import { type Step, stepsOf } from './steps.ts';

export type { Step };

export interface PlanOptions extends Selection {
  /** Where redacted secrets are refilled from. The default is `process.env`. */
  env?: Environment;
}

/** What it takes to play one recorded session, worked out before any server starts. */
export interface Plan {
  session: Session;
  /** The handshake. A modern session has none. */
  opening: Step[];
  /** What follows it. */
  steps: Step[];
  /** The steps that `only` and `skip` left out. */
  omitted: Step[];
  /** The server's requests, by the step that they came of. */
  asks: Map<Step | undefined, Exchange[]>;
  handles: Handles;
  secrets: Map<string, string>;
}

/** For each of the server's messages, the latest step then in flight, or else the latest of all. */
export function ownersOf(
  session: Session,
  steps: Step[],
): Map<Recorded, { step: Step | undefined; inFlight: boolean }> {
  const owners = new Map<Recorded, { step: Step | undefined; inFlight: boolean }>();
  const open: Step[] = [];
  let next = 0;
  for (const message of session.messages) {
    if (message.from !== 'server' || message.kind === 'response') continue;
    for (let step = steps[next]; step && step.line < message.line; step = steps[++next]) open.push(step);
    while (open.length > 0 && (open.at(-1)?.responses.at(-1)?.line ?? 0) < message.line) open.pop();
    owners.set(message, { step: open.at(-1) ?? steps[next - 1], inFlight: open.length > 0 });
  }
  return owners;
}

function asksOf(session: Session, steps: Step[]): Plan['asks'] {
  const asks = session.exchanges.filter(({ from }) => from === 'server');
  if (asks.length === 0) return new Map();
  const owners = ownersOf(session, steps);
  return groupBy(asks, ({ request }) => owners.get(request)?.step);
}

function unknownNames(sessions: readonly Session[], patterns: readonly string[]): { name: string; hint: string }[] {
  if (patterns.length === 0) return [];
  const names = [...new Set(sessions.flatMap(({ exchanges }) => exchanges.flatMap(({ name }) => name ?? [])))].sort();
  const listed = `The recorded names are: ${names.slice(0, 30).join(', ') || 'none'}`;
  return patterns
    .filter((pattern) => !names.some((name) => nameMatches(pattern, name)))
    .map((name) => ({ name, hint: didYouMean(name, names) ?? listed }));
}

/** Throws if `only` has a name that none of the sessions calls. */
export function checkOnly(sessions: readonly Session[], only: readonly string[] = []): void {
  for (const { name, hint } of unknownNames(sessions, only)) {
    throw new McprecError(`--only ${name} matches no recorded call`, { hint });
  }
}

/** Warns if `skip` has such a name, since the call that it was meant for will be made. */
export function checkSkip(sessions: readonly Session[], skip: readonly string[] = [], warn?: Warn): void {
  for (const { name, hint } of unknownNames(sessions, skip)) warn?.(`--skip ${name} matches no recorded call. ${hint}`);
}

/** Plans the sessions of one cassette, which share their handles. Throws if a secret that they need is not set. */
export function planSessions(sessions: readonly Session[], options: PlanOptions = {}): Plan[] {
  const handles = findHandles(sessions);
  const allSteps = sessions.map(stepsOf);
  const left = omittedSteps(allSteps, handles, options);
  const plans = sessions.map((session, index) => {
    const all = allSteps[index] as Step[];
    const steps = left.size > 0 ? all.filter((step) => !left.has(step)) : all;
    // A client that probes in place sends server/discover before its handshake.
    const greeted = steps.findIndex(({ method }) => method === 'initialize') + 1;
    const opened = greeted > 0 && steps[greeted]?.method === 'notifications/initialized' ? greeted + 1 : greeted;
    const omitted = left.size > 0 ? all.filter((step) => left.has(step)) : [];
    return {
      session,
      opening: steps.slice(0, opened),
      steps: steps.slice(opened),
      omitted,
      asks: asksOf(session, all),
      handles,
    };
  });
  const sent = (): Recorded[] =>
    plans.flatMap(({ opening, steps, asks }) => [
      ...[...opening, ...steps].map(({ message }) => message),
      ...[...asks].flatMap(([step, asked]) =>
        step && left.has(step) ? [] : asked.flatMap(({ response }) => response ?? []),
      ),
    ]);
  const secrets = refillSecrets(sessions, sent, handles, options.env ?? process.env);
  return plans.map((plan) => ({ ...plan, secrets }));
}

/** Plans a session on its own. */
export function planSession(session: Session, options: PlanOptions = {}): Plan {
  checkOnly([session], options.only);
  return planSessions([session], options)[0] as Plan;
}
