import type { Json } from '../../../base/json/json.ts';
import { formatPointer } from '../../../base/json/pointer.ts';
import { getOrAdd } from '../../../base/maps.ts';
import { compileRequestRule, type RequestRule, type Rule } from '../../../config/rules/rules.ts';
import { readRequestRules } from '../../../config/rules/rules-file.ts';
import { type IgnoreRules, parseIgnoreRules } from '../request-key.ts';
import { loosen } from './loosen.ts';

/** A pointer to ignore as rules. It may stand for two paths, which then share their source. */
function rulesToIgnore(path: string): Rule[] {
  const source = { path };
  return parseIgnoreRules([path]).map((steps) => ({ ...compileRequestRule({ path: formatPointer(steps) }), source }));
}

/** Rules that hold for more than one cassette. */
export interface SharedRules {
  ignore?: readonly string[];
  requests?: readonly RequestRule[];
}

function compiled({ ignore = [], requests = [] }: SharedRules): { ignoring: Rule[]; varying: Rule[] } {
  return { ignoring: ignore.flatMap(rulesToIgnore), varying: requests.map((rule) => compileRequestRule(rule)) };
}

/** The rules for requests from wherever they are written, and which of them have found anything to act on. */
export class RuleBook {
  /** What plays no part in the client's answers to the server either. */
  readonly ignore: IgnoreRules;
  readonly #shared: readonly Rule[];
  readonly #ignoring: readonly Rule[];
  readonly #byCassette = new Map<string, readonly Rule[]>();
  readonly #used = new Set<Rule['source']>();

  constructor(given: SharedRules = {}, configured: SharedRules = {}) {
    const [ofCall, ofConfig] = [compiled(given), compiled(configured)];
    this.ignore = parseIgnoreRules([configured.ignore ?? [], given.ignore ?? []].flat());
    this.#ignoring = [...ofConfig.ignoring, ...ofCall.ignoring];
    this.#shared = [...ofConfig.varying, ...ofCall.varying, ...this.#ignoring];
    // One config serves many cassettes, so its rules may be at work in another.
    for (const rule of [...ofConfig.varying, ...ofConfig.ignoring]) this.noteUse(rule);
  }

  /** A cassette's own rules and then the shared ones. Cassettes without their own all get one list. */
  rulesOf(cassette: string): readonly Rule[] {
    return getOrAdd(this.#byCassette, cassette, () => {
      const own = readRequestRules(cassette);
      return own.length > 0 ? [...own, ...this.#shared] : this.#shared;
    });
  }

  readonly noteUse = (rule: Rule): void => void this.#used.add(rule.source);

  /** A pointer to ignore may be meant for what the client answered to the server, and is then not idle. */
  noteAnswer(result: Json | undefined): void {
    if (result !== undefined) loosen(result, this.#ignoring, this.noteUse);
  }

  /** The rules that have found nothing, in the recordings or in the requests so far. */
  idle(among: readonly Rule[] = [...this.#byCassette.values()].flat()): Rule[] {
    const unused = among.filter(({ source }) => !this.#used.has(source));
    return [...new Map(unused.map((rule) => [rule.source, rule])).values()];
  }
}
