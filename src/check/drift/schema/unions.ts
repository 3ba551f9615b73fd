/** Finds the branches of a union that matter to a shape through an index of their tags, not by trying each. */

import { canonicalJson, field, type Json, typeOf } from '../../../base/json/json.ts';
import { getOrAdd } from '../../../base/maps.ts';
import { declaredIn, fieldOf } from './fields.ts';
import type { Kind, Shape } from './shape.ts';

interface Index {
  all: Shape[];
  /** The field that tells objects apart best. Other kinds are told apart by their own values. */
  tag: string | undefined;
  byKey: Map<string, Shape[]>;
  untagged: Shape[];
}

const kinds = new WeakMap<readonly Shape[], Map<Kind, Shape[]>>();
const indexes = new WeakMap<readonly Shape[], Index>();

/** The canonical text of each value that the field `tag`, or else the shape itself, is limited to. */
export function keysOf(shape: Shape, tag?: string): string[] | undefined {
  const shapes = tag === undefined ? [shape] : fieldOf(shape, tag).shapes();
  const limited = shapes.length > 0 && shapes.every(({ values }) => values);
  return limited ? shapes.flatMap(({ values }) => [...(values?.keys() ?? [])]) : undefined;
}

function bestTag(shapes: Shape[]): string | undefined {
  const spellings = new Map<string, Set<string>>();
  for (const shape of shapes) {
    for (const name of declaredIn(shape)) {
      const keys = keysOf(shape, name);
      if (keys) spellings.set(name, (spellings.get(name) ?? new Set()).add(keys.sort().join()));
    }
  }
  const ranked = [...spellings].sort(([a, left], [b, right]) => right.size - left.size || (a < b ? -1 : 1));
  return ranked.find(([, { size }]) => size > 1)?.[0];
}

function buildIndex(all: Shape[]): Index {
  const tag = all.length > 1 ? bestTag(all) : undefined;
  const index: Index = { all, tag, byKey: new Map(), untagged: [] };
  for (const shape of all) {
    const keys = all.length > 1 ? keysOf(shape, tag) : undefined;
    if (!keys) index.untagged.push(shape);
    for (const key of keys ?? []) getOrAdd(index.byKey, key, () => []).push(shape);
  }
  return index;
}

function indexOf(union: readonly Shape[], kind: Kind): Index {
  const shapes = ofKind(union, kind);
  return shapes.length < 2 ? buildIndex(shapes) : getOrAdd(indexes, shapes, () => buildIndex(shapes));
}

export function ofKind(union: readonly Shape[], kind: Kind): Shape[] {
  const pick = (): Shape[] => union.filter((shape) => shape.kind === kind);
  // Most unions have one branch, and remembering those would cost more than looking.
  if (union.length < 2) return pick();
  return getOrAdd(
    getOrAdd(kinds, union, () => new Map()),
    kind,
    pick,
  );
}

/** The branches of `union` that have the kind of `shape`, and no other tag. */
export function relatives(shape: Shape, union: readonly Shape[]): Shape[] {
  const { all, tag, byKey, untagged } = indexOf(union, shape.kind);
  const keys = byKey.size > 0 ? keysOf(shape, tag) : undefined;
  return keys ? [...new Set(keys.flatMap((key) => byKey.get(key) ?? [])), ...untagged] : all;
}

/** The branches of `union` that may take `value`. */
export function branchesFor(value: Json, union: readonly Shape[]): Shape[] {
  const { all, tag, byKey, untagged } = indexOf(union, typeOf(value));
  const key = tag === undefined ? value : field(value, tag);
  return byKey.size > 0 && key !== undefined ? [...(byKey.get(canonicalJson(key)) ?? []), ...untagged] : all;
}

/** The branches of `union` that may share a value with `shape`. An optional tag tells nothing apart. */
export function overlapping(shape: Shape, union: readonly Shape[]): Shape[] {
  const { all, tag } = indexOf(union, shape.kind);
  return tag === undefined || shape.required.includes(tag) ? relatives(shape, union) : all;
}

/** A field for which two objects have no value in common, such as `type: "image"` against `type: "audio"`. */
export function conflictingTag(a: Shape, b: Shape): string | undefined {
  return [...declaredIn(a)].sort().find((name) => {
    const [own, other] = [keysOf(a, name), keysOf(b, name)];
    return own && other && !own.some((key) => other.includes(key));
  });
}

/** How alike the field names of two objects are, from 0 to 1. */
export function likeness(a: Shape, b: Shape): number {
  const [own, other] = [declaredIn(a), declaredIn(b)];
  const shared = [...own].filter((name) => other.has(name)).length;
  return own.size + other.size === 0 ? 1 : shared / (own.size + other.size - shared);
}
