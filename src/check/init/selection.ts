/** Which of a server's offerings are new to a script, and which of those to call. */
import { McprecError } from '../../base/error.ts';
import { didYouMean } from '../../base/text/closest.ts';
import { fitsWildcard } from '../../base/text/wildcard.ts';
import type { Script } from '../../record/script/script.ts';
import { flowYaml } from '../../record/script/step-text.ts';
import { escapeReferences } from '../../record/script/values.ts';
import { keyOf, type Offering } from './offers.ts';
import type { InitSettings } from './options.ts';

const MAX_RESOURCES = 10;
const STEP_KEY = { tool: 'call', prompt: 'prompt', resource: 'read', template: 'read' } as const;

/** What an earlier run left. */
export interface EarlierRun {
  script: Script;
  text: string;
  /** The keys of what its snapshot has. A step that the user has deleted is not new. */
  offered: ReadonlySet<string>;
}

const isNamed = ({ kind, name, destructive }: Offering, patterns: readonly string[] = []): boolean =>
  kind === 'tool' && patterns.some((pattern) => pattern === name || (!destructive && fitsWildcard(pattern, name)));

export const isSkipped = ({ name }: Offering, { skip = [] }: InitSettings): boolean =>
  skip.some((pattern) => fitsWildcard(pattern, name));

/** A misspelt name in `skip` would let the tool be called. */
export function checkNames(offerings: readonly Offering[], { tools = [], skip = [] }: InitSettings): void {
  const all = offerings.map(({ name }) => name);
  const toolNames = offerings.filter(({ kind }) => kind === 'tool').map(({ name }) => name);
  const check = (patterns: readonly string[], names: string[], what: string): void => {
    const unknown = patterns.find((pattern) => !names.some((name) => fitsWildcard(pattern, name)));
    if (unknown === undefined) return;
    throw new McprecError(`the server has no ${what} ${unknown}`, { code: 'usage', hint: didYouMean(unknown, names) });
  };
  check(tools, toolNames, 'tool');
  check(skip, all, 'tool, prompt or resource');
}

/** Whether a script has a step for an offering, be it only in a comment. */
export function isMentioned({ kind, name }: Offering, { text }: EarlierRun): boolean {
  return text.replace(/\r\n?/g, '\n').includes(`- ${STEP_KEY[kind]}: ${flowYaml(escapeReferences(name))}\n`);
}

export function isNew(offering: Offering, earlier: EarlierRun | undefined, { tools }: InitSettings): boolean {
  if (!earlier) return true;
  if (earlier.script.steps.some((step) => step[STEP_KEY[offering.kind]] === escapeReferences(offering.name)))
    return false;
  return isNamed(offering, tools) || !(earlier.offered.has(keyOf(offering)) || isMentioned(offering, earlier));
}

/** Why each offering that is not to be called is left alone. */
export function reasonsToLeave(offerings: readonly Offering[], settings: InitSettings): Map<Offering, string> {
  const surplus = new Set(
    offerings.filter((one) => one.kind === 'resource' && !isSkipped(one, settings)).slice(MAX_RESOURCES),
  );
  const reasonFor = (offering: Offering): string | undefined => {
    if (isSkipped(offering, settings)) return 'it was skipped';
    if (surplus.has(offering)) return `${MAX_RESOURCES} resources are read already`;
    if (offering.readOnly || isNamed(offering, settings.tools)) return undefined;
    return offering.destructive ? 'it is marked destructive' : 'it is not marked read-only';
  };
  const reasons = new Map<Offering, string>();
  for (const offering of offerings) {
    const reason = reasonFor(offering);
    if (reason !== undefined) reasons.set(offering, reason);
  }
  return reasons;
}
