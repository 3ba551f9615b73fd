import { equalJson, jsonInText } from '../../../base/compare/diff-json.ts';
import type { Difference } from '../../../base/finding.ts';
import { canonicalJson, field, type Json, typeOf } from '../../../base/json/json.ts';
import type { Path } from '../../../base/json/json-text.ts';
import { childAt, formatPointer } from '../../../base/json/pointer.ts';
import { timeAt } from '../../../base/tokens/times.ts';
import { openedAt } from '../../../cassette/tracker.ts';
import { learnSpans } from '../../../config/rules/patterns/learn-text.ts';
import { LocalValues, valuesOf } from '../../../config/rules/patterns/local-values.ts';
import { isOneToken } from '../../../config/rules/patterns/words.ts';
import { compileRequestRule, type RequestRule } from '../../../config/rules/rules.ts';
import { CALL_TOOL } from '../../../protocol/methods.ts';
import { hasPlaceholder } from '../../../redact/placeholder.ts';
import type { Recording, Track } from '../recording.ts';
import { defaultAt } from './defaults.ts';
import { looseRequest } from './rule-set.ts';

/** A request beside its nearest recording, with no secret in either. */
export interface NearMiss {
  recording: Recording;
  recorded: Json;
  live: Json;
  /** Those that no rule allows yet. */
  differences: Difference[];
}

export interface Suggestion {
  rules: RequestRule[];
  /** The arguments that only one side spells out, with the value that the tool has for them anyway. */
  defaults: Difference[];
}

/** With more, the request is simply another one. */
const MAX_RULES = 3;
/** A longer text is content, and the search for a pattern in it would hold up the answer. */
const MAX_PATTERN_TEXT = 10_000;

/** The value at a path that may run on into JSON inside strings. */
function valueThroughText(value: Json | undefined, path: Path): Json | undefined {
  const opened = (inner: Json | undefined): Json | undefined => (typeof inner === 'string' ? jsonInText(inner) : inner);
  return opened(path.reduce((inner, step) => childAt(opened(inner), step), value));
}

/** The path of the outermost list that a difference is in. */
function listAround(path: Path): Path | undefined {
  const at = path.findIndex((step) => typeof step === 'number');
  return at < 0 ? undefined : path.slice(0, at);
}

function reorderedList({ recorded, live }: NearMiss, path: Path): Path | undefined {
  const sorted = (params: Json, list: Path): string[] | undefined => {
    const items = valueThroughText(params, list);
    return Array.isArray(items) ? items.map(canonicalJson).sort() : undefined;
  };
  const lists = path.flatMap((step, at) => (typeof step === 'number' ? [path.slice(0, at)] : []));
  return lists.find((list) => equalJson(sorted(recorded, list) ?? null, sorted(live, list)));
}

/** Whether a value is a made-up id that the session goes on to use. */
function isHandle({ track, message }: Recording, text: string, key: string): boolean {
  if (!isOneToken(text, key) || timeAt(text, 0, openedAt(track.session))?.text === text) return false;
  return track.session.messages.some((other) => other !== message && other.text.includes(text));
}

function rulesForText(recording: Recording, path: Path, before: string, after: string): RequestRule[] {
  const pointer = formatPointer(path);
  const key = String(path.findLast((step) => typeof step === 'string'));
  if (isHandle(recording, before, key)) return [{ path: pointer, varies: 'handle' }];
  const whole: RequestRule[] = [{ path: pointer, varies: 'value' }];
  const [json, liveJson] = [before, after].map(jsonInText);
  if (json !== undefined && equalJson(json, liveJson)) return [{ path: pointer, varies: 'order' }];
  if ([before, after].some((text) => hasPlaceholder(text) || text.length > MAX_PATTERN_TEXT)) return whole;

  const local = new LocalValues(valuesOf(recording.track.session.open?.machine));
  const spans = learnSpans(before, [before, after], local);
  const isPartial = spans.every(({ pattern, recorded }) => pattern !== undefined && recorded !== before);
  if (spans.length === 0 || spans.length > MAX_RULES || !isPartial) return whole;
  return spans.map(({ pattern, recorded = '' }) => ({
    path: pointer,
    pattern,
    ...(isHandle(recording, recorded, '') ? { varies: 'handle' } : {}),
  }));
}

function isDefault(tracks: readonly Track[], { exchange }: Recording, difference: Difference): boolean {
  const [first, ...path] = difference.path;
  if (difference.kind === 'changed' || first !== 'arguments' || exchange?.method !== CALL_TOOL) return false;
  const given = difference.kind === 'added' ? difference.after : difference.before;
  return equalJson(given, defaultAt(tracks, exchange.name ?? '', path));
}

function narrowest(miss: NearMiss, difference: Difference, defaults: Difference[]): RequestRule[] {
  const { path } = difference;
  const list = reorderedList(miss, path);
  if (list) return [{ path: formatPointer(list), varies: 'order' }];
  if (defaults.includes(difference)) {
    // The rule holds only for calls that have the default, so another value still misses.
    const name = String(path[1]);
    const value = field(difference.kind === 'added' ? miss.live : miss.recorded, 'arguments', name);
    return [{ arguments: { [name]: value }, path: formatPointer(path) }];
  }
  if (difference.kind !== 'changed' || typeOf(difference.before) !== typeOf(difference.after)) {
    return [{ path: formatPointer(path) }];
  }
  const { before, after } = difference;
  if (typeof before === 'string' && typeof after === 'string') return rulesForText(miss.recording, path, before, after);
  return [{ path: formatPointer(path), varies: 'value' }];
}

function wider({ kind, path }: Difference): RequestRule {
  const list = listAround(path);
  const pointer = formatPointer(list ?? path);
  return list || kind === 'changed' ? { path: pointer, varies: 'value' } : { path: pointer };
}

function wouldMatch({ recording, recorded, live }: NearMiss, rules: RequestRule[]): boolean {
  const all = [...recording.track.rules, ...rules.map((rule) => compileRequestRule(rule))];
  const [before, after] = [recorded, live].map((params) => looseRequest({ ...recording.message.body, params }, all));
  return equalJson(before?.params, after?.params);
}

/** The narrowest rules under which a request would have matched its nearest recording. Each is tried first. */
export function suggestRules(miss: NearMiss, tracks: readonly Track[]): Suggestion {
  const { recording, differences } = miss;
  // No rule covers the params as a whole, or the items of params that are a list.
  const isBeyondRules = differences.some(({ path }) => typeof path[0] !== 'string');
  if (isBeyondRules || differences.length > 10 * MAX_RULES) return { rules: [], defaults: [] };
  const { method, params } = recording.message.body;
  const name = field(params, 'name');
  const scope = { ...(method === CALL_TOOL ? {} : { method }), ...(typeof name === 'string' ? { name } : {}) };
  const scoped = (rules: RequestRule[]): RequestRule[] => [
    ...new Map(rules.map((rule) => [canonicalJson({ ...rule }), { ...scope, ...rule }])).values(),
  ];

  const defaults = differences.filter((difference) => isDefault(tracks, recording, difference));
  const attempts = [differences.flatMap((difference) => narrowest(miss, difference, defaults)), differences.map(wider)];
  const rules = attempts.map(scoped).find((attempt) => attempt.length <= MAX_RULES && wouldMatch(miss, attempt));
  return { rules: rules ?? [], defaults };
}
