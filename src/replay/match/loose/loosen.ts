import { jsonInText } from '../../../base/compare/diff-json.ts';
import { canonicalJson, isObject, type Json, type JsonObject, setField, typeOf } from '../../../base/json/json.ts';
import type { Path } from '../../../base/json/json-text.ts';
import { pathMatches } from '../../../base/json/pointer.ts';
import { isNumber } from '../../../base/tokens/leaves.ts';
import { patternSpans, type Rule, rulesAt } from '../../../config/rules/rules.ts';

/** A value that stands where a rule says that there is a handle. */
export interface HandleUse {
  path: Path;
  text: string;
}

/** A value without what may vary in it. Two values that the rules take as the same have equal forms. */
export interface LooseForm {
  value: Json | undefined;
  /** In an order that is the same for all values of this form. */
  handles: HandleUse[];
}

/** Hears of each rule that finds something to act on. */
export type OnRuleUsed = (rule: Rule) => void;

/** Stands for what was cut out. It is from the private-use area, and so is valid inside JSON in a string. */
const BLANK = '\uE000';

/** Whether a rule's path may lead to somewhere inside the value at `path`. */
export function leadsInto({ steps }: Rule, path: Path): boolean {
  return steps.some(
    (step, at) => (at < steps.length - 1 || step === '**') && pathMatches(steps.slice(0, at + 1), path),
  );
}

/** A text with a blank wherever a pattern lets it vary. Spans that overlap make one blank. */
function blankPatterns(text: string, path: Path, rules: Rule[], onUsed: OnRuleUsed): LooseForm & { value: string } {
  const spans = rules.flatMap((rule) =>
    rule.pattern ? patternSpans(rule.pattern, text).map((span) => ({ ...span, rule })) : [],
  );
  const handles: HandleUse[] = [];
  let blanked = '';
  let copied = 0;
  for (const { start, end, rule } of spans.sort((a, b) => a.start - b.start)) {
    onUsed(rule);
    if (rule.varies === 'handle') handles.push({ path, text: text.slice(start, end) });
    if (start > copied || blanked === '') blanked += text.slice(copied, start) + BLANK;
    copied = Math.max(copied, end);
  }
  return { value: blanked + text.slice(copied), handles };
}

class Loosener {
  readonly #rules: readonly Rule[];
  readonly #onUsed: OnRuleUsed;

  constructor(rules: readonly Rule[], onUsed: OnRuleUsed) {
    this.#rules = rules;
    this.#onUsed = onUsed;
  }

  walk(value: Json, path: Path): LooseForm {
    const here = rulesAt(this.#rules, path);
    const whole = here.filter(({ pattern }) => !pattern);
    const has = (varies: Rule['varies']): boolean => whole.some((rule) => rule.varies === varies);
    const isHandle = has('handle') && (typeof value === 'string' || isNumber(value));
    // The params as a whole never vary, though `/**` fits their empty path.
    if (path.length === 0 || !(isHandle || has('anything') || has('value'))) return this.#byType(value, path, here);

    for (const rule of whole) this.#onUsed(rule);
    if (!isHandle && has('anything')) return { value: undefined, handles: [] };
    return { value: BLANK + typeOf(value), handles: isHandle ? [{ path, text: String(value) }] : [] };
  }

  #byType(value: Json, path: Path, here: Rule[]): LooseForm {
    const order = here.find(({ varies }) => varies === 'order');
    if (typeof value === 'string') return this.#text(value, path, here, order);
    if (Array.isArray(value)) return this.#list(value, path, order);
    return isObject(value) ? this.#object(value, path) : { value, handles: [] };
  }

  #object(object: JsonObject, path: Path): LooseForm {
    const value: JsonObject = {};
    const handles: HandleUse[][] = [];
    for (const key of Object.keys(object).sort()) {
      const child = object[key];
      const form = child === undefined ? undefined : this.walk(child, [...path, key]);
      if (form?.value === undefined) continue;
      setField(value, key, form.value);
      handles.push(form.handles);
    }
    return { value, handles: handles.flat() };
  }

  #list(items: Json[], path: Path, order: Rule | undefined): LooseForm {
    const kept = items.map((item, at) => this.walk(item, [...path, at])).filter(({ value }) => value !== undefined);
    if (order) this.#onUsed(order);
    const forms = order ? inFixedOrder(kept) : kept;
    return { value: forms.map(({ value }) => value as Json), handles: forms.flatMap(({ handles }) => handles) };
  }

  /** A string as the JSON that it holds, as lines in any order, or as prose. */
  #text(text: string, path: Path, here: Rule[], order: Rule | undefined): LooseForm {
    const { value, handles } = blankPatterns(text, path, here, this.#onUsed);
    if (order) this.#onUsed(order);
    const json = jsonInText(value);
    if (json !== undefined && (order || this.#rules.some((rule) => leadsInto(rule, path)))) {
      const inner = this.#byType(json, path, here);
      return { value: canonicalJson(inner.value), handles: [...handles, ...inner.handles] };
    }
    return { value: order ? value.split('\n').sort().join('\n') : value, handles };
  }
}

function inFixedOrder(forms: LooseForm[]): LooseForm[] {
  const keyed = forms.map((form) => ({ form, key: canonicalJson(form.value) }));
  keyed.sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key));
  return keyed.map(({ form }) => form);
}

/** A request's params without what `rules` let vary. */
export function loosen(params: Json, rules: readonly Rule[], onUsed: OnRuleUsed): LooseForm {
  return rules.length === 0 ? { value: params, handles: [] } : new Loosener(rules, onUsed).walk(params, []);
}
