import { equalJson } from '../../base/compare/diff-json.ts';
import { type Location, McprecError, reasonOf } from '../../base/error.ts';
import { field, type Json } from '../../base/json/json.ts';
import type { Path, Span } from '../../base/json/json-text.ts';
import { parsePointer, pathMatches } from '../../base/json/pointer.ts';
import { fitsWildcard } from '../../base/text/wildcard.ts';
import type { IgnoreRule } from '../../config/rule.ts';

export type { IgnoreRule };

/** A rule that is ready to use. */
export interface Rule {
  source: IgnoreRule;
  varies: NonNullable<IgnoreRule['varies']>;
  steps: string[];
  pattern: RegExp | undefined;
  /** Where it was written. */
  location: Location | undefined;
  /** One of mcprec's own, for a field of the protocol. */
  builtIn?: true;
}

/** What a rule can tell of the message that is being compared. */
export interface Subject {
  method: string;
  name: string | undefined;
  arguments: Json | undefined;
}

export function nameMatches(pattern: string, name: string | undefined): boolean {
  return name !== undefined && fitsWildcard(pattern, name);
}

export function compileRule(source: IgnoreRule, location?: Location): Rule {
  const { path, pattern, varies = pattern === undefined ? 'anything' : 'value' } = source;
  const steps = parsePointer(path);
  if (!steps) {
    const hint = 'Copy it from the report, or use /**/NAME for that key at any depth.';
    throw new McprecError(`a path to ignore starts with /, and ${JSON.stringify(path)} does not`, { location, hint });
  }
  if (pattern !== undefined && varies !== 'value' && varies !== 'handle') {
    throw new McprecError(`a rule with a pattern varies in "value" or "handle", not "${varies}"`, { location });
  }
  try {
    return { source, varies, steps, pattern: pattern === undefined ? undefined : new RegExp(pattern, 'dg'), location };
  } catch (error) {
    throw new McprecError(`the pattern cannot be used: ${reasonOf(error)}`, { location });
  }
}

export function appliesTo({ source }: Pick<Rule, 'source'>, subject: Subject): boolean {
  return (
    (source.method === undefined || nameMatches(source.method, subject.method)) &&
    (source.name === undefined || nameMatches(source.name, subject.name)) &&
    Object.entries(source.arguments ?? {}).every(([key, value]) => equalJson(value, field(subject.arguments, key)))
  );
}

export function rulesAt(rules: readonly Rule[], path: Path): Rule[] {
  const last = String(path.at(-1));
  // The last step rules out nearly every rule at no cost.
  return rules.filter(({ steps }) => {
    const end = steps[steps.length - 1] ?? '*';
    return (end === last || end === '*' || end === '**') && pathMatches(steps, path);
  });
}

/** What a rule's pattern lets vary in a text: its groups, or the whole match if it has none. */
export function patternSpans(pattern: RegExp, text: string): Span[] {
  return [...text.matchAll(pattern)].flatMap(({ indices = [] }) =>
    (indices.length > 1 ? indices.slice(1) : indices).flatMap((range) =>
      range ? [{ start: range[0], end: range[1] }] : [],
    ),
  );
}

/** A rule in a few words, such as `scan /content/0/text "in (\d+) us"`. */
export function describeRule({ method, name, arguments: args, path, varies, pattern }: IgnoreRule): string {
  const how = [varies, pattern && `/${pattern}/`].filter(Boolean).join(' ');
  return [name ?? method, args && JSON.stringify(args), path, how && `(${how})`].filter(Boolean).join(' ');
}
