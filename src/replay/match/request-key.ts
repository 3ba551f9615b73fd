import { McprecError } from '../../base/error.ts';
import { canonicalJson, isObject, type Json, type JsonObject } from '../../base/json/json.ts';
import type { Path } from '../../base/json/json-text.ts';
import { parsePointer, pathMatches } from '../../base/json/pointer.ts';
import { eraOf } from '../../protocol/era.ts';
import type { Notification } from '../../protocol/message.ts';
import { isOpening } from '../../protocol/methods.ts';
import { PER_RUN_META } from '../../protocol/per-run-meta.ts';

/** JSON Pointers into a request's params, as steps. */
export type IgnoreRules = readonly (readonly string[])[];

export function parseIgnoreRules(pointers: readonly string[]): IgnoreRules {
  return pointers.flatMap((pointer) => {
    const steps = parsePointer(pointer);
    if (!steps?.length) {
      throw new McprecError(`cannot ignore ${JSON.stringify(pointer)}: it is not a JSON Pointer`, {
        code: 'usage',
        hint: "A pointer starts with / at the request's params, as in /arguments/limit.",
      });
    }
    // People who count from the whole message mean the same place.
    return steps[0] === 'params' && steps.length > 1 ? [steps, steps.slice(1)] : [steps];
  });
}

function withoutIgnored(value: Json, rules: IgnoreRules, path: Path): Json {
  const keep = <Key extends string | number>(key: Key, child: Json | undefined): [Key, Json][] => {
    const here = [...path, key];
    if (child === undefined || rules.some((rule) => pathMatches(rule, here))) return [];
    return [[key, withoutIgnored(child, rules, here)]];
  };
  if (Array.isArray(value)) return value.flatMap((item, index) => keep(index, item).map(([, kept]) => kept));
  return isObject(value)
    ? Object.fromEntries(Object.entries(value).flatMap(([key, child]) => keep(key, child)))
    : value;
}

const isEmpty = (value: Json | undefined): boolean => {
  if (!isObject(value)) return false;
  for (const key in value) if (value[key] !== undefined) return false;
  return true;
};

/** What counts of a request's params, or of the result that a client gave the server. */
export function significant(payload: Json | undefined, rules: IgnoreRules): Json {
  let value = rules.length > 0 ? withoutIgnored(payload ?? {}, rules, []) : (payload ?? {});
  if (!isObject(value)) return value;
  if (isObject(value._meta)) {
    const kept = Object.entries(value._meta).filter(([key]) => !PER_RUN_META.has(key));
    value = { ...value, _meta: kept.length > 0 ? (Object.fromEntries(kept) as JsonObject) : undefined };
  }
  return isEmpty(value.arguments) ? { ...value, arguments: undefined } : value;
}

/** What a client's message is matched on. How the client introduces itself only breaks ties between sessions. */
export function matchedParams({ method, params }: Notification, rules: IgnoreRules): Json {
  return isOpening(method) ? {} : significant(params, rules);
}

/** Equal for two messages that ask the same. The eras are never interchangeable. */
export function requestKey(message: Notification, params: Json): string {
  return `${eraOf(message)} ${message.method} ${canonicalJson(params)}`;
}
