export const AMOUNT = '\\d+(?:\\.\\d+)?';
const TIME_UNIT = '(?:ns|[uµμ]s|ms|s|sec|(?:milli)?seconds?)';
const SIZE_UNIT = '(?:[kKMGT]i?B|B|bytes)';

/** A duration, also as Go writes one past a minute: `1m2.5s`. */
export const DURATION = `(?:\\d+m)?${AMOUNT} ?${TIME_UNIT}`;
const SIZE = `${AMOUNT} ?${SIZE_UNIT}`;
export const QUANTITY = `(?:${DURATION}|${SIZE})(?!\\w)`;

const ANY_QUANTITY = new RegExp(`(?<![\\w.])${QUANTITY}`, 'g');

/** Whether texts show that their server keeps to one unit, by writing `1500 ms` where another would write `1.5 s`. */
export function keepsUnits(texts: string[]): boolean {
  const [first = [], ...others] = texts.map((text) => text.match(ANY_QUANTITY) ?? ([] as string[]));
  const unitOf = (quantity = ''): string => quantity.replace(/[\d.]/g, '');
  const varying = first
    .map((quantity, at) => [quantity, ...others.map((quantities) => quantities[at] ?? '')])
    .filter((values) => new Set(values).size > 1);
  const isLarge = (quantity: string): boolean => Number.parseFloat(quantity) >= 1024;
  return varying.every((values) => new Set(values.map(unitOf)).size === 1) && varying.flat().some(isLarge);
}

/** The class for values that are all durations or all sizes, in any unit: `950ms` is `1.2s` on a slower machine. */
export function quantityClass(values: string[]): string | undefined {
  return [DURATION, SIZE].find((source) => values.every((value) => new RegExp(`^${source}$`).test(value)));
}
