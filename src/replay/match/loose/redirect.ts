import { jsonInText } from '../../../base/compare/diff-json.ts';
import { rewriteJson } from '../../../base/compare/rewrite-json.ts';
import { isObject, type Json } from '../../../base/json/json.ts';
import type { Path } from '../../../base/json/json-text.ts';
import { type Rule, rulesAt } from '../../../config/rules/rules.ts';
import { leadsInto, type OnRuleUsed } from './loosen.ts';

function fits({ pattern }: Rule, value: Json): boolean {
  return !pattern || (typeof value === 'string' && value.search(pattern) >= 0);
}

/** A request's params with the `recorded` value of the first rule that fits each place. */
export function redirect(value: Json, rules: readonly Rule[], onUsed: OnRuleUsed, path: Path = []): Json {
  const rule = path.length > 0 ? rulesAt(rules, path).find((candidate) => fits(candidate, value)) : undefined;
  if (rule) {
    onUsed(rule);
    return rule.recorded as Json;
  }
  const below = (child: Json, step: string | number): Json => redirect(child, rules, onUsed, [...path, step]);
  if (Array.isArray(value)) return value.map(below);
  if (isObject(value)) {
    return Object.fromEntries(
      Object.entries(value).map(([key, child]) => [key, child === undefined ? child : below(child, key)]),
    );
  }
  if (typeof value !== 'string' || !rules.some((candidate) => leadsInto(candidate, path))) return value;
  const json = jsonInText(value);
  return json === undefined ? value : rewriteJson(value, json, redirect(json, rules, onUsed, path));
}
