import { equalJson } from '../../../base/compare/diff-json.ts';
import { holderOf } from '../../../base/compare/schema-syntax.ts';
import { isObject, type Json } from '../../../base/json/json.ts';
import { DYNAMIC_REFERENCES } from './references.ts';
import type { SchemaNode, Source } from './shape.ts';

/** Keywords that say nothing about a value by themselves. What `$defs` holds counts where it is used. */
const INERT = new Set(['$defs', 'definitions', '$schema', '$comment']);
const NEWER = /^(prefixItems|dependent(Required|Schemas)|m(in|ax)Contains|unevaluated\w+)$/;

/** Two places to compare, and the pair of definitions that they were reached through. */
interface SchemaPair {
  a: Json | undefined;
  b: Json | undefined;
  via?: SchemaPair;
}

type Verdicts = Map<SchemaPair['a'], Map<SchemaPair['b'], boolean>>;

/** What is known of the definitions of two documents, so that a long chain of references is walked once. */
const known = new WeakMap<Source['resolve'], WeakMap<Source['resolve'], Verdicts>>();

function verdictsFor(left: Source, right: Source): Verdicts {
  const byRight = known.get(left.resolve) ?? new WeakMap<Source['resolve'], Verdicts>();
  const verdicts: Verdicts = byRight.get(right.resolve) ?? new Map();
  known.set(left.resolve, byRight.set(right.resolve, verdicts));
  return verdicts;
}

function note(verdicts: Verdicts, { a, b }: SchemaPair, verdict: boolean): void {
  verdicts.set(a, (verdicts.get(a) ?? new Map()).set(b, verdict));
}

/** Whether two schema objects are written alike, given that the references which it hands to `follow` are. */
function sameLocally(
  a: Json | undefined,
  b: Json | undefined,
  mixed: boolean,
  follow: (a: string, b: string, dynamic: boolean) => boolean,
): boolean {
  if (!isObject(a) || !isObject(b)) return equalJson(a, b);
  for (const keyword in b)
    if (a[keyword] === undefined && b[keyword] !== undefined && !INERT.has(keyword)) return false;
  return Object.keys(a).every((keyword) => {
    const [own, other] = [a[keyword], b[keyword]];
    if (INERT.has(keyword)) return true;
    if (mixed && NEWER.test(keyword)) return false;
    const dynamic = DYNAMIC_REFERENCES.includes(keyword);
    const refers = dynamic || keyword === '$ref';
    if (refers && typeof own === 'string' && typeof other === 'string') return follow(own, other, dynamic);
    const holder = holderOf(keyword);
    if (!holder || typeof own !== 'object' || typeof other !== 'object' || !own || !other) return equalJson(own, other);
    if (holder === 'direct' && !Array.isArray(own)) return sameLocally(own, other, mixed, follow);
    const [entries, others] = [Object.entries(own), new Map(Object.entries(other))];
    return (
      entries.length === others.size &&
      entries.every(([key, child]) => sameLocally(child, others.get(key), mixed, follow))
    );
  });
}

function targetsOf({ resolve, resolveDynamic }: Source, ref: string, dynamic: boolean): Json[] {
  if (dynamic) return resolveDynamic(ref);
  const target = resolve(ref);
  return target === undefined ? [] : [target];
}

/** Whether two schema objects are written alike, as is all that they refer to. */
export function sameSource(left: Source, right: Source): boolean {
  const verdicts = verdictsFor(left, right);
  const queued: Verdicts = new Map();
  const pending: SchemaPair[] = [{ a: left.json, b: right.json }];
  for (const pair of pending) {
    const enqueue = (a: Json, b: Json | undefined): void => {
      const next = { a, b, via: pair };
      if (!queued.get(a)?.has(b)) pending.push(next);
      note(queued, next, true);
    };
    const follow = (own: string, other: string, dynamic: boolean): boolean => {
      const [from, to] = [targetsOf(left, own, dynamic), targetsOf(right, other, dynamic)];
      if (from.length !== to.length) return false;
      for (const [index, target] of from.entries()) enqueue(target, to[index]);
      // What can't be followed, or not to one place, must at least be named alike.
      return (!dynamic && from.length === 1) || own === other;
    };
    if (verdicts.get(pair.a)?.get(pair.b) ?? sameLocally(pair.a, pair.b, left.legacy !== right.legacy, follow))
      continue;
    for (let unlike: SchemaPair | undefined = pair; unlike; unlike = unlike.via) note(verdicts, unlike, false);
    return false;
  }
  for (const pair of pending) note(verdicts, pair, true);
  return true;
}

/** Whether two schemas are written alike, which spares reading them and settles even those that we can't read. */
export function sameText(a: SchemaNode, b: SchemaNode): boolean {
  return (
    a.parts.length === b.parts.length &&
    a.parts.every((part, index) => {
      const other = b.parts[index];
      return part === other || (part.source && other?.source && sameSource(part.source, other.source));
    })
  );
}
