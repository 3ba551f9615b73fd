import { type Bound, inclusive, type Shape } from './shape.ts';

export interface Range {
  min: Bound;
  max: Bound;
}

export function isMultiple(value: number, step: number): boolean {
  return Math.abs(Math.round(value / step) - value / step) <= 1e-9;
}

export function isWithin({ min, max }: Range, value: number): boolean {
  return (
    (min.exclusive ? value > min.value : value >= min.value) && (max.exclusive ? value < max.value : value <= max.value)
  );
}

export function isInteger({ steps }: Shape): boolean {
  return steps.some((step) => Number.isInteger(step));
}

/** The distance between a shape's numbers or sizes; undefined for numbers that may be any fraction. */
export function strideOf({ kind, steps }: Shape): number | undefined {
  if (kind !== 'number') return 1;
  if (steps.length === 0) return undefined;
  const largest = Math.max(...steps);
  for (let times = 1; times <= 1000; times++) {
    if (steps.every((step) => isMultiple(largest * times, step))) return largest * times;
  }
  return largest;
}

/** `times` strides, without the dust of binary fractions: three of 0.1 are 0.3. */
export function multiple(times: number, stride: number): number {
  return (Number.isInteger(stride) ? times * stride : Number((times * stride).toPrecision(15))) + 0;
}

/** A shape's bounds, drawn in to the values that it can take, so that "above 0" and "at least 1" agree on integers. */
export function rangeOf(shape: Shape): Range {
  const stride = strideOf(shape);
  const tighten = (bound: Bound, sign: 1 | -1): Bound => {
    if (!Number.isFinite(bound.value) || (shape.kind !== 'number' && Number.isSafeInteger(bound.value))) return bound;
    // The limits of a double, or of 64 bits, are how libraries spell "any integer".
    if (isInteger(shape) && -sign * bound.value >= Number.MAX_SAFE_INTEGER) return inclusive(-sign * Infinity);
    if (stride === undefined) return bound;
    const times = (sign * bound.value) / stride;
    const first = isMultiple(bound.value, stride) ? Math.round(times) + Number(bound.exclusive) : Math.ceil(times);
    return inclusive(multiple(sign * first, stride));
  };
  return { min: tighten(shape.min, 1), max: tighten(shape.max, -1) };
}
