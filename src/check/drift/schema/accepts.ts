/**
 * Whether a schema takes a value. The comparison asks this of fragments thousands of times, where compiling each with
 * Ajv would take seconds. What it concludes is then checked by Ajv against the whole schema.
 */
import { canonicalJson, type Json, type JsonObject, typeOf } from '../../../base/json/json.ts';
import { fieldOf } from './fields.ts';
import { isMultiple, isWithin } from './numbers.ts';
import { ANY, itemAt, type SchemaNode, type Shape, type Tristate } from './shape.ts';
import { hasFormat, matches } from './strings.ts';

import { branchesFor } from './unions.ts';

/** Up to this many, trying each branch is quicker than indexing them. */
const FEW_BRANCHES = 8;

const negate = (verdict: Tristate): Tristate => (verdict === undefined ? undefined : !verdict);

function* checks(shape: Shape, value: Json): Generator<Tristate> {
  if (shape.kind === 'number') {
    yield isWithin(shape, Number(value)) && shape.steps.every((step) => isMultiple(Number(value), step));
  } else if (typeof value === 'string') {
    yield isWithin(shape, [...value].length) && shape.formats.every((format) => hasFormat(format, value));
    for (const pattern of shape.patterns) yield matches(pattern, value);
  } else if (Array.isArray(value)) {
    yield isWithin(shape, value.length) && (!shape.unique || new Set(value.map(canonicalJson)).size === value.length);
    for (const [index, item] of value.entries()) yield accepts(itemAt(shape, index), item);
  } else if (shape.kind === 'object') {
    const entries = Object.entries(value as JsonObject) as [string, Json][];
    yield isWithin(shape, entries.length) && shape.required.every((name) => Object.hasOwn(value as JsonObject, name));
    for (const [name, child] of entries) {
      yield accepts(shape.names, name);
      yield accepts(fieldOf(shape, name), child);
    }
  }
  for (const excluded of shape.exclusions) yield negate(anyAccepts(excluded(), value));
  for (const condition of shape.conditions) yield condition.holds(value);
}

export function shapeAccepts(shape: Shape, value: Json): Tristate {
  if (shape.kind !== typeOf(value) || shape.values?.has(canonicalJson(value)) === false) return false;
  let result: Tristate = true;
  for (const verdict of checks(shape, value)) {
    if (verdict === false) return false;
    result &&= verdict;
  }
  return result;
}

export function anyAccepts(shapes: readonly Shape[], value: Json): Tristate {
  let result: Tristate = false;
  for (const shape of shapes.length > FEW_BRANCHES ? branchesFor(value, shapes) : shapes) {
    const verdict = shapeAccepts(shape, value);
    if (verdict) return true;
    if (verdict === undefined) result = undefined;
  }
  return result;
}

const asking = new Map<SchemaNode, Json>();

export function accepts(schema: SchemaNode, value: Json): Tristate {
  if (schema === ANY) return true;
  // A condition can lead back to its own schema with the same value, which has no answer.
  const outer = asking.get(schema);
  if (outer === value) return undefined;
  asking.set(schema, value);
  try {
    return anyAccepts(schema.shapes(), value);
  } finally {
    if (outer === undefined) asking.delete(schema);
    else asking.set(schema, outer);
  }
}
