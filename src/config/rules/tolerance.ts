/** `digits` times ten to the power of `exponent`. */
interface Decimal {
  digits: bigint;
  exponent: number;
}

const NUMBER = /^([+-]?)(\d+|\d{1,3}(?:,\d{3})+|(?=\.\d))(?:\.(\d+))?(?:[eE]([+-]?\d{1,9}))?$/;
const DECIMAL_COMMA = /^([+-]?\d+),(\d+)$/;
/** Numbers whose exponents are further apart are not close, and scaling one to the other would take long. */
const MAX_SCALE = 10_000;

function parseDecimal(text: string): Decimal | undefined {
  const match = NUMBER.exec(text) ?? NUMBER.exec(text.replace(DECIMAL_COMMA, '$1.$2'));
  if (!match) return undefined;
  const [, sign, whole = '', fraction = '', exponent = '0'] = match;
  const size = BigInt(whole.replaceAll(',', '') + fraction);
  return { digits: sign === '-' ? -size : size, exponent: Number(exponent) - fraction.length };
}

const abs = (value: bigint): bigint => (value < 0n ? -value : value);

/** Whether a text is one number and nothing else. */
export const isDecimal = (text: string): boolean => parseDecimal(text) !== undefined;

/** Whether `live` is off by at most the share `tolerance` of `recorded`. No digit of either is rounded. */
export function isWithin(tolerance: number, recorded: string, live: string): boolean {
  const [before, after, share] = [recorded, live, String(tolerance)].map(parseDecimal);
  if (!before || !after || !share) return false;
  if (Math.abs(before.exponent - after.exponent) > MAX_SCALE) return false;

  const allowed: Decimal = { digits: abs(before.digits) * share.digits, exponent: before.exponent + share.exponent };
  const least = Math.min(before.exponent, after.exponent, allowed.exponent);
  const scaled = ({ digits, exponent }: Decimal): bigint => digits * 10n ** BigInt(exponent - least);
  return abs(scaled(after) - scaled(before)) <= scaled(allowed);
}
