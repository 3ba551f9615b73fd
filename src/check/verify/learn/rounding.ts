import { isDecimal, isWithin } from '../../../config/rules/tolerance.ts';

/** How far apart rounding puts doubles and single floats, with a tolerance that leaves room for a worse run. */
const PRECISIONS = [
  { seen: 1e-11, tolerance: 1e-9 },
  { seen: 1e-6, tolerance: 1e-5 },
];
/** Numbers with fewer decimals are amounts or times, whose last digit counts. */
const LONG_FRACTION = /\.\d{5}/;
/** A Unix time with its fraction moves by little of its value in a day. */
const UNIX_TIME = /^[12]\d{9}(?:\d{3})?\.\d+$/;

/** A small tolerance, if the numbers differ only in their last digits, as sums taken in another order do. */
export function toleranceFor(numbers: string[]): number | undefined {
  const [first] = numbers;
  if (first === undefined || !numbers.every(isDecimal)) return undefined;
  if (!numbers.some((number) => LONG_FRACTION.test(number)) || UNIX_TIME.test(first)) return undefined;
  return PRECISIONS.find(({ seen }) => numbers.every((number) => isWithin(seen, first, number)))?.tolerance;
}
