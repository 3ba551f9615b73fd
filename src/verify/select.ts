import type { Recorded } from '../cassette/recorded.ts';
import type { Handles } from './handles.ts';
import { nameMatches } from './rules.ts';
import type { Step } from './steps.ts';

export interface Selection {
  /** Call only these tools, and those that give the handles they need. `*` stands for any text. */
  only?: readonly string[];
  /** Never call these tools. */
  skip?: readonly string[];
}

/** What sets a session up, which the chosen calls may rely on. */
const SET_UP = /^(initialize|logging\/setLevel|subscriptions\/listen|resources\/(un)?subscribe|notifications\/)/;

const nameOf = (step: Step): string | undefined => step.tool ?? step.exchange?.name;

/** The steps to leave out, of all those of a cassette's sessions. */
export function omittedSteps(sessions: Step[][], handles: Handles, { only = [], skip = [] }: Selection): Set<Step> {
  if (only.length + skip.length === 0) return new Set();
  const steps = sessions.flat();
  const named = (patterns: readonly string[], step: Step): boolean =>
    patterns.some((name) => nameMatches(name, nameOf(step)));
  if (only.length === 0) return new Set(steps.filter((step) => named(skip, step)));

  const allowed = steps.filter((step) => !named(skip, step));
  const chosen = new Set(allowed.filter((step) => named(only, step) || SET_UP.test(step.method)));
  const askerOf = new Map(allowed.flatMap((step) => step.responses.map((response) => [response as Recorded, step])));
  for (const step of chosen) {
    const givers = (handles.mentioned.get(step.message) ?? []).map((name) =>
      askerOf.get(handles.origins.get(name) as Recorded),
    );
    for (const needed of [...givers, step.follows]) if (needed) chosen.add(needed);
  }
  return new Set(steps.filter((step) => !chosen.has(step)));
}
