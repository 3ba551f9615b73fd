import { equalJson } from '../../../base/compare/diff-json.ts';
import { canonicalJson, type Json } from '../../../base/json/json.ts';
import { LocalValues } from '../../../config/rules/patterns/local-values.ts';
import { compileRule, type IgnoreRule } from '../../../config/rules/rules.ts';
import { createRedactor } from '../../../redact/redactor.ts';
import type { Comparison } from '../../driver/comparer.ts';
import { Bindings } from '../../noise/bindings.ts';
import { settle } from '../../noise/settle.ts';
import { ruleAt } from './rule-at.ts';
import { findVariations, type Variation } from './variation.ts';

/** A list inside a shuffled list shows only once the outer one is in order. */
const MAX_NESTING = 4;

function settledBy(rules: IgnoreRule[], { recorded, value, listing }: Comparison): Json {
  return settle(recorded, value, {
    rules: rules.map((rule) => compileRule(rule)),
    listing,
    hasHandles: false,
    bindings: new Bindings([], new Map()),
    redactor: createRedactor(false),
    recordedAt: 0,
    sameClock: () => false,
  }).value;
}

/** The rules of one kind that would make a comparison pass; none if it takes others too. */
function rulesOfKind(comparison: Comparison, isOfKind: (variation: Variation) => boolean): IgnoreRule[] {
  const { recorded, subject } = comparison;
  const local = new LocalValues();
  const rules = new Map<string, IgnoreRule>();
  let { value } = comparison;
  for (let depth = 0; depth < MAX_NESTING; depth++) {
    const variations = findVariations(comparison, [recorded, value], local);
    if (variations.length === 0 || !variations.every(isOfKind)) return [];
    for (const variation of variations) {
      const rule = ruleAt(subject, variation, local);
      rules.set(JSON.stringify(rule), rule);
    }
    value = settledBy([...rules.values()], comparison);
    if (equalJson(recorded, value)) return [...rules.values()];
  }
  return [];
}

/** The narrowest `order` rules, if a comparison differs only in the order of items, lines, or items inside a line. */
export function orderRuleFor(comparison: Comparison): IgnoreRule[] {
  const hasSameLength = canonicalJson(comparison.recorded).length === canonicalJson(comparison.value).length;
  return hasSameLength ? rulesOfKind(comparison, ({ varies }) => varies === 'order') : [];
}

/** Rules with a small `tolerance`, if a comparison differs only in the last digits of numbers. */
export function toleranceRuleFor(comparison: Comparison): IgnoreRule[] {
  const withoutNumbers = (value: Json): string => canonicalJson(value).replace(/\d[\d.]*(?:e[+-]?\d+)?/gi, '0');
  const hasSameWords = withoutNumbers(comparison.recorded) === withoutNumbers(comparison.value);
  return hasSameWords ? rulesOfKind(comparison, ({ tolerance }) => tolerance !== undefined) : [];
}
