/** Follows references within one document. Whatever lies outside it is never opened. */
import { unescape as percentDecode } from 'node:querystring';
import { allSchemas } from '../../../base/compare/schema-syntax.ts';
import type { Json } from '../../../base/json/json.ts';
import { parsePointer, valueAt } from '../../../base/json/pointer.ts';
import { getOrAdd } from '../../../base/maps.ts';
import { once, type Source } from './shape.ts';

export const DYNAMIC_REFERENCES = ['$dynamicRef', '$recursiveRef'];

export function resolverFor(root: Json): Source['resolve'] {
  const named = once(() => {
    const found = new Map<Json | undefined, Json>();
    for (const schema of allSchemas(root)) {
      if (typeof schema.$id === 'string') found.set(schema.$id.replace(/#$/, ''), schema);
      for (const anchor of [schema.$dynamicAnchor, schema.$anchor]) {
        if (typeof anchor === 'string') found.set(`#${anchor}`, schema);
      }
    }
    return found;
  });
  const find = (ref: string): Json | undefined => {
    const [base = '', fragment = ''] = ref.split('#');
    const path = parsePointer(percentDecode(fragment));
    if (!path) return named().get(ref);
    return valueAt(base === '' ? root : named().get(base), path);
  };
  const targets = new Map<string, Json | undefined>();
  return (ref) => getOrAdd(targets, ref, () => find(ref));
}

/** Finds all that a dynamic reference may lead to: its plain target, and each schema with its anchor. */
export function dynamicResolverFor(root: Json, resolve: Source['resolve']): Source['resolveDynamic'] {
  const find = (ref: string): Json[] => {
    const [, anchor = ''] = ref.split('#');
    const anchored = allSchemas(root).filter((schema) =>
      anchor === '' ? schema.$recursiveAnchor === true : schema.$dynamicAnchor === anchor,
    );
    return [...new Set([resolve(ref), ...anchored])].filter((target) => target !== undefined);
  };
  const targets = new Map<string, Json[]>();
  return (ref) => getOrAdd(targets, ref, () => find(ref));
}

/** The schema that the dynamic reference under `keyword` leads to, if that is the same however it is reached. */
export function dynamicTarget({ json, resolve, resolveDynamic }: Source, keyword: string): Json | undefined {
  const ref = json[keyword];
  return typeof ref === 'string' && resolveDynamic(ref).length === 1 ? resolve(ref) : undefined;
}
