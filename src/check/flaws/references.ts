import { unescape as percentDecode } from 'node:querystring';
import { isObject, type Json, type JsonObject, stringField } from '../../base/json/json.ts';
import { parsePointer, valueAt } from '../../base/json/pointer.ts';
import { getOrAdd } from '../../base/maps.ts';
import { briefly, type Flaw } from './flaw.ts';
import { refusedBy } from './sources.ts';
import { pathOf, type Subschema, type Trail } from './walk.ts';

/** The address of a schema that has no `$id`. It only serves to resolve relative ones, and is never opened. */
const NO_ADDRESS = 'mcprec://schema/';
const REMOTE = Symbol('remote');

type Resolve = (ref: string, from: Trail) => Json | undefined | typeof REMOTE;

function documentAt(address: string, base: string): string {
  const [document = ''] = address.split('#');
  if (document === '') return base;
  return URL.canParse(document, base) ? new URL(document, base).href : document;
}

/** Finds what a `$ref` names within one schema, where an `$id` starts a document of its own. */
function resolverOf(subschemas: readonly Subschema[]): Resolve {
  const bases = new Map<Trail | undefined, string>();
  const named = new Map<string, JsonObject>();
  for (const { schema, trail } of subschemas) {
    // A schema lies one or two steps below the one that holds it.
    const outer = bases.get(trail.parent) ?? bases.get(trail.parent?.parent) ?? NO_ADDRESS;
    const id = stringField(schema, '$id') ?? '';
    const base = documentAt(id, outer);
    bases.set(trail, base);
    getOrAdd(named, base, () => schema);
    for (const anchor of [id.split('#')[1], schema.$anchor, schema.$dynamicAnchor]) {
      if (typeof anchor === 'string') named.set(`${base}#${anchor}`, schema);
    }
  }
  return (ref, from) => {
    const base = documentAt(ref, bases.get(from) ?? NO_ADDRESS);
    const document = named.get(base);
    if (!document) return /^https?:/.test(base) ? REMOTE : undefined;
    const fragment = percentDecode(ref.split('#')[1] ?? '');
    const path = parsePointer(fragment === '/' ? '' : fragment);
    return path ? valueAt(document, path) : named.get(`${base}#${fragment}`);
  };
}

/** The schemas that are part of a ring of references, which no validator gets out of. */
function inRings(targets: ReadonlyMap<Json, Json>): Set<Json> {
  const firstReachedFrom = new Map<Json, Json>();
  const rings = new Set<Json>();
  for (const start of targets.keys()) {
    let at: Json | undefined = start;
    for (; at !== undefined && !firstReachedFrom.has(at); at = targets.get(at)) firstReachedFrom.set(at, start);
    if (at === undefined || firstReachedFrom.get(at) !== start) continue;
    for (; at !== undefined && !rings.has(at); at = targets.get(at)) rings.add(at);
  }
  return rings;
}

/** The references that lead to no schema. One to another document is reported in an input, and is never followed. */
export function referenceFlaws(subschemas: readonly Subschema[], isInput: boolean): Flaw[] {
  const referring = subschemas.filter(({ schema }) => typeof schema.$ref === 'string');
  if (referring.length === 0) return [];
  const resolve = resolverOf(subschemas);
  const resolved = referring.map((part) => ({ ...part, target: resolve(String(part.schema.$ref), part.trail) }));
  const rings = inRings(
    new Map(resolved.flatMap(({ schema, target }) => (isObject(target) ? [[schema, target]] : []))),
  );

  return resolved.flatMap(({ schema, trail, target }): Flaw[] => {
    const about = (what: string): Pick<Flaw, 'path' | 'message'> => ({
      path: pathOf(trail, '$ref'),
      message: `the $ref ${briefly(schema.$ref)} ${what}`,
    });
    if (target === REMOTE) {
      const refusers = refusedBy('openaiStrict', 'geminiSchema');
      return isInput ? [{ rule: 'ref-remote', ...about('leads to another document'), refusers }] : [];
    }
    if (rings.has(schema)) return [{ rule: 'ref-dangling', ...about('leads only back to itself') }];
    const isSchema = isObject(target) || typeof target === 'boolean';
    return isSchema ? [] : [{ rule: 'ref-dangling', ...about('leads nowhere') }];
  });
}
