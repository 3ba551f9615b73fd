import { alignItems, equalJson, jsonInText } from '../../base/compare/diff-json.ts';
import { rewriteJson } from '../../base/compare/rewrite-json.ts';
import { field, isObject, type Json, type JsonObject, typeOf } from '../../base/json/json.ts';
import type { Path } from '../../base/json/json-text.ts';
import { isWords, MAX_TOKEN, MIN_TOKEN } from '../../base/tokens/generated.ts';
import { isBase64Field, isNumber, mapLeaves, textInBase64 } from '../../base/tokens/leaves.ts';
import { bindsHandles, type Rule, rulesAt } from '../../config/rules/rules.ts';
import { isWithin } from '../../config/rules/tolerance.ts';
import type { Listing } from '../../protocol/era.ts';
import { hasPlaceholder } from '../../redact/placeholder.ts';
import { declareHandle } from './declare-handle.ts';
import { inRecordedOrder } from './inline-list.ts';
import { itemStep, looseKey, MAX_PAIRINGS, pairByLikeness, pairKeys } from './items.ts';
import { isSchemaSet } from './schema-order.ts';
import { settleText, type TextContext } from './settle-text.ts';
import type { Excuse } from './slot.ts';
import { settleUnordered } from './unordered.ts';

export interface SettleOptions extends Omit<TextContext, 'excuse' | 'stale'> {
  rules: Rule[];
  listing: Listing | undefined;
  /** Whether the recorded value has handles, which must be looked at even where nothing differs. */
  hasHandles: boolean;
}

export interface Settled {
  /** The live value, with the recorded one put back wherever a difference has an excuse. */
  value: Json;
  excuses: Excuse[];
  /** The handles that came back with their recorded value, though they have a new one. */
  stale: string[];
}

/** Whether a scalar can hold no handle. */
const isTooShort = (value: Json | undefined): boolean => typeof value !== 'object' && String(value).length < MIN_TOKEN;

const isWholeOrder = ({ varies, pattern }: Rule): boolean => varies === 'order' && !pattern;

class Settler {
  readonly excuses: Excuse[] = [];
  readonly stale: string[] = [];
  readonly #options: SettleOptions;
  readonly #text: TextContext;
  /** While only an exact match is of use, no effort goes into lining up what differs. */
  #trying = false;

  constructor(options: SettleOptions) {
    this.#options = options;
    const { bindings, redactor, recordedAt, sameClock } = options;
    this.#text = {
      bindings,
      redactor,
      recordedAt,
      sameClock,
      excuse: (why) => this.excuses.push(why),
      stale: (handle) => this.stale.push(handle),
    };
  }

  walk(recorded: Json | undefined, live: Json | undefined, path: Path, key: string): Json | undefined {
    if (this.#options.hasHandles ? recorded === live && isTooShort(recorded) : equalJson(recorded, live))
      return recorded;
    const rules = rulesAt(this.#options.rules, path);
    const mark = this.excuses.length;
    const settled = this.#byType(recorded, live, path, key, rules);
    if (rules.length === 0 || equalJson(recorded, settled)) return settled;
    const rule = rules.find((candidate) => this.#allows(candidate, recorded, live, key));
    if (!rule) return settled;
    this.excuses.splice(mark, Infinity, rule);
    return recorded;
  }

  /** Whether a rule lets the whole of a value differ. */
  #allows(rule: Rule, recorded: Json | undefined, live: Json | undefined, key: string): boolean {
    const { varies, pattern, tolerance } = rule;
    if (pattern || varies === 'order' || varies === 'keys') return false;
    if (varies === 'anything') return true;
    if (typeOf(recorded) !== typeOf(live)) return false;
    const isScalar = typeof live === 'string' || isNumber(live);
    if (tolerance !== undefined) return isScalar && isWithin(tolerance, String(recorded), String(live));
    if (varies === 'value') return true;
    return isScalar && declareHandle(this.#options.bindings, rule, key, String(recorded), String(live));
  }

  #byType(
    recorded: Json | undefined,
    live: Json | undefined,
    path: Path,
    key: string,
    rules: Rule[],
  ): Json | undefined {
    if (live === undefined) return undefined;
    if (isObject(recorded) && isObject(live)) return this.#object(recorded, live, path, rules);
    if (Array.isArray(recorded) && Array.isArray(live)) {
      const inListing = path.length > 0 && path[0] === this.#options.listing?.key;
      if (inListing && (path.length === 1 || isSchemaSet(path))) return this.#unordered(recorded, live, path, key);
      const order = rules.find(isWholeOrder);
      if (!order) return this.#ordered(recorded, live, path, key);
      if (this.#matches(recorded, () => this.#byIndex(recorded, live, path, key))) return recorded;
      this.excuses.push(order);
      return this.#unordered(recorded, live, path, key);
    }
    if (typeof recorded === 'string' && typeof live === 'string') return this.#string(recorded, live, path, key, rules);
    const redacted = typeof recorded === 'string' && hasPlaceholder(recorded);
    if (isNumber(live) && (isNumber(recorded) || redacted)) {
      return settleText(String(recorded), String(live), key, [], this.#text) === String(recorded) ? recorded : live;
    }
    return mapLeaves(live, (text) => this.#options.bindings.toRecorded(text));
  }

  /** Whether `settle` gives the recorded value. If not, it leaves no trace. */
  #matches(recorded: Json, settle: () => Json | undefined): boolean {
    const [excuses, stale, trying] = [this.excuses.length, this.stale.length, this.#trying];
    this.#trying = true;
    const matched = this.#options.bindings.tentatively(() => equalJson(recorded, settle()));
    this.#trying = trying;
    if (!matched) [this.excuses.length, this.stale.length] = [excuses, stale];
    return matched;
  }

  #object(recorded: JsonObject, live: JsonObject, path: Path, rules: Rule[]): JsonObject {
    const keys = Object.keys(recorded);
    if (Object.keys(live).some((key) => !Object.hasOwn(recorded, key)))
      return this.#rekeyed(recorded, live, path, rules);
    const values = keys.map((key) => this.walk(recorded[key], field(live, key), path.concat(key), key));
    if (keys.every((key, at) => values[at] === recorded[key])) return recorded;
    return Object.fromEntries(keys.map((key, at) => [key, values[at]]).filter(([, value]) => value !== undefined));
  }

  /** Like `#object`, for a live object with keys that the recorded one lacks. */
  #rekeyed(recorded: JsonObject, live: JsonObject, path: Path, rules: Rule[]): JsonObject {
    // A key can be a handle or a date too.
    const fresh = new Set<string>();
    for (const key of Object.keys(live)) if (!Object.hasOwn(recorded, key)) fresh.add(key);
    const liveKeyOf = (key: string): string => {
      if (Object.hasOwn(live, key) || fresh.size ** 2 > MAX_PAIRINGS * 25) return key;
      for (const other of fresh) {
        if (this.#matches(key, () => settleText(key, other, '', [], this.#text)) && fresh.delete(other)) return other;
      }
      return key;
    };
    const liveKeys = new Map(Object.keys(recorded).map((key) => [key, liveKeyOf(key)]));
    const rule = rules.find(({ varies }) => varies === 'keys');
    for (const [key, other] of rule ? this.#pairIds(rule, recorded, live, path, liveKeys, fresh) : []) {
      liveKeys.set(key, other);
      fresh.delete(other);
    }
    const entries = [...liveKeys].map(([key, liveKey]) => {
      return [key, this.walk(recorded[key], field(live, liveKey), path.concat(key), key)] as const;
    });
    if (fresh.size === 0 && entries.every(([key, value]) => value === recorded[key])) return recorded;
    for (const key of fresh) {
      entries.push([this.#options.bindings.toRecorded(key), this.walk(undefined, live[key], path.concat(key), key)]);
    }
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  }

  /** Binds the ids that an object lost as keys to those that it gained, going by the values under them. */
  #pairIds(
    rule: Rule,
    recorded: JsonObject,
    live: JsonObject,
    path: Path,
    liveKeys: ReadonlyMap<string, string>,
    fresh: ReadonlySet<string>,
  ): Map<string, string> {
    const bind = (key: string, other: string): boolean =>
      !(isWords(key) && isWords(other)) && declareHandle(this.#options.bindings, rule, 'id', key, other);
    const fits = (key: string, other: string): boolean =>
      this.#matches(recorded[key] as Json, () =>
        bind(key, other) ? this.walk(recorded[key], live[other], path.concat(key), key) : undefined,
      );
    const lost = [...liveKeys].filter(([, liveKey]) => !Object.hasOwn(live, liveKey)).map(([key]) => key);
    const mark = this.excuses.length;
    const pairs = pairKeys({ recorded, live, lost, fresh: [...fresh] }, fits, bind);
    // The values are settled once more, and their excuses counted then.
    this.excuses.length = mark;
    for (const _ of pairs) this.excuses.push(rule);
    return pairs;
  }

  #item(recorded: Json | undefined, live: Json | undefined, path: Path, index: number, key: string): Json[] {
    const settled = this.walk(
      recorded,
      live,
      path.concat(itemStep(this.#options.listing, path, recorded ?? live, index)),
      key,
    );
    return settled === undefined ? [] : [settled];
  }

  #byIndex(recorded: Json[], live: Json[], path: Path, key: string): Json[] {
    const length = Math.max(recorded.length, live.length);
    const items: Json[] = [];
    for (let index = 0; index < length; index++) {
      const settled = this.#item(recorded[index], live[index], path, index, key);
      if (settled.length > 0) items.push(settled[0] as Json);
    }
    return items.length === recorded.length && recorded.every((item, index) => item === items[index])
      ? recorded
      : items;
  }

  #ordered(recorded: Json[], live: Json[], path: Path, key: string): Json[] {
    const byIndex = (): Json[] => this.#byIndex(recorded, live, path, key);
    if (this.#trying || (recorded.length === 1 && live.length === 1)) return byIndex();
    if (this.#matches(recorded, byIndex)) return recorded;
    return alignItems(recorded, live, looseKey).flatMap(([at, liveAt]) =>
      this.#item(recorded[at ?? -1], live[liveAt ?? -1], path, (at ?? liveAt) as number, key),
    );
  }

  #unordered(recorded: Json[], live: Json[], path: Path, key: string): Json[] {
    const { listing, bindings } = this.#options;
    const isListing = path.length === 1 && path[0] === listing?.key;
    const nameOf = (item: Json): string => bindings.toRecorded(String(itemStep(listing, path, item, -1)));
    return settleUnordered(recorded, live, {
      settle: (item, liveItem, index) => this.#item(item, liveItem, path, index, key),
      matches: (item, liveItem, index) => this.#matches([item], () => this.#item(item, liveItem, path, index, key)),
      toRecorded: (text) => bindings.toRecorded(text),
      nameOf: isListing ? nameOf : undefined,
    });
  }

  #string(recorded: string, live: string, path: Path, key: string, rules: Rule[]): string {
    if (recorded === live && isTooShort(recorded)) return recorded;
    let ordered = live;
    for (const rule of rules) {
      if (rule.varies !== 'order' || !rule.pattern) continue;
      const reordered = inRecordedOrder(rule.pattern, recorded, ordered);
      if (reordered !== ordered) this.excuses.push(rule);
      ordered = reordered;
    }
    return this.#content(recorded, ordered, path, key, rules);
  }

  /** A string as prose, as the JSON or base64 that it holds, or as lines in any order. */
  #content(recorded: string, live: string, path: Path, key: string, rules: Rule[]): string {
    const patterns = rules.filter(({ pattern, varies }) => pattern && varies !== 'order');
    const asProse = (before = recorded, after = live): string => settleText(before, after, key, patterns, this.#text);
    if (patterns.length > 0 && this.#matches(recorded, asProse)) return recorded;

    const inner = jsonInText(recorded);
    const liveInner = inner === undefined ? undefined : jsonInText(live);
    if (inner !== undefined && liveInner !== undefined) {
      const settled = this.#byType(inner, liveInner, path, key, rules) as Json;
      return equalJson(inner, settled) ? recorded : rewriteJson(live, liveInner, settled);
    }
    if (isBase64Field(key, recorded)) {
      const [text, liveText] = [textInBase64(recorded), textInBase64(live)];
      if (text !== undefined && liveText !== undefined) return Buffer.from(asProse(text, liveText)).toString('base64');
      if (recorded.length > MAX_TOKEN) return live;
    }
    const order = rules.find(isWholeOrder);
    if (!order) return asProse();
    if (this.#matches(recorded, asProse)) return recorded;
    this.excuses.push(order);
    const [lines, liveLines] = [recorded.split('\n'), live.split('\n')];
    if (patterns.length === 0 || lines.length !== liveLines.length)
      return this.#unordered(lines, liveLines, path, key).join('\n');
    // A pattern may reach over several lines, so it meets them in the recorded order.
    return asProse(
      recorded,
      pairByLikeness(lines, liveLines)
        .map((at) => liveLines[at as number])
        .join('\n'),
    );
  }
}

/** Takes out of a live value every difference from the recorded one that is noise, and binds the handles in it. */
export function settle(recorded: Json, live: Json, options: SettleOptions): Settled {
  const once = (): Settled => {
    const isWatched = options.bindings.hasDeclared && !options.hasHandles;
    const settler = new Settler(isWatched ? { ...options, hasHandles: true } : options);
    return { value: settler.walk(recorded, live, [], '') as Json, excuses: settler.excuses, stale: settler.stale };
  };
  const first = once();
  // A handle may stand in the text before the place that binds it.
  const bound = first.excuses.some((why) => (typeof why === 'string' ? why !== 'clock' : bindsHandles(why)));
  return bound && (options.bindings.hasDeclared || !equalJson(recorded, first.value)) ? once() : first;
}
