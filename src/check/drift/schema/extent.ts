/** How much a shape holds: nothing, a few values that can be listed, or more. */
import type { Json } from '../../../base/json/json.ts';
import { accepts, shapeAccepts } from './accepts.ts';
import { declaredIn, fieldOf, restOf } from './fields.ts';
import { multiple, type Range, rangeOf, strideOf } from './numbers.ts';
import { inclusive, itemAt, NEVER, perShape, type SchemaNode, type Shape } from './shape.ts';

const MAX_LISTED = 256;
/** How far down an impossible field is looked for. */
const EMPTY_DEPTH = 3;

/** Like `rangeOf`, knowing which fields an object must and may have, and that an array ends where no item fits. */
export function sizesOf(shape: Shape): Range {
  const { min, max } = rangeOf(shape);
  if (shape.kind === 'object') {
    const closed = restOf(shape) === NEVER && shape.layers.every(({ patterns }) => patterns.size === 0);
    const most = closed ? Math.min(max.value, declaredIn(shape).size) : max.value;
    return { min: inclusive(Math.max(min.value, shape.required.length)), max: inclusive(most) };
  }
  const end = [...shape.prefix, shape.items].findIndex((item) => item.shapes().length === 0);
  return { min, max: end < 0 ? max : inclusive(Math.min(end, max.value)) };
}

function listed(shape: Shape): Json[] | undefined {
  if (shape.values) return [...shape.values.values()];
  if (shape.kind === 'string' && shape.max.value === 0) return [''];
  if (shape.kind !== 'number') return undefined;
  const { min, max } = rangeOf(shape);
  if (min.value >= max.value) return [min.value];
  const stride = strideOf(shape) ?? 0;
  const length = Math.round((max.value - min.value) / stride) + 1;
  const first = Math.round(min.value / stride);
  return length <= MAX_LISTED ? Array.from({ length }, (_, index) => multiple(first + index, stride)) : undefined;
}

/** All that a shape may take, if that is few enough to list. */
export const valuesOf = perShape((shape): Json[] | undefined =>
  listed(shape)?.filter((value) => shapeAccepts(shape, value) !== false),
);

function isEmptyWithin(shape: Shape, depth: number): boolean {
  const values = valuesOf(shape);
  if (values) return values.length === 0;
  const { min, max } = sizesOf(shape);
  if (min.value > max.value || shape.required.some((name) => accepts(shape.names, name) === false)) return true;
  if (depth === 0) return false;
  const isVoid = (schema: SchemaNode): boolean => schema.shapes().every((child) => isEmptyWithin(child, depth - 1));
  if (shape.kind === 'array') return min.value > 0 && isVoid(itemAt(shape, 0));
  return shape.required.some((name) => isVoid(fieldOf(shape, name)));
}

/** Whether a shape is known to take nothing. */
export const isEmpty = perShape((shape): boolean => isEmptyWithin(shape, EMPTY_DEPTH));

export function takesNothing(schema: SchemaNode): boolean {
  return schema.shapes().every(isEmpty);
}
