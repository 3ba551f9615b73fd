import { McprecError } from '../error.ts';

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** Milliseconds from `250`, `250ms`, `1.5s`, `2m`, `1h` or `7d`. `what` names the flag or setting in an error. */
export function parseDuration(what: string, text: string): number {
  const [, amount, unit = 'ms'] = /^(\d+(?:\.\d+)?) ?(ms|s|m|h|d)?$/.exec(text.trim()) ?? [];
  if (amount === undefined) {
    throw new McprecError(`${what} must be a duration such as 500ms, 30s or 2m, not ${JSON.stringify(text)}`, {
      code: 'usage',
    });
  }
  return Number(amount) * (UNIT_MS[unit] as number);
}

const BYTE_UNITS = ['', 'K', 'M', 'G', 'T'];

/** Bytes from `500MB`, `1.5 GiB` or `2g`. Each unit is 1,024 of the one before. */
export function parseSize(what: string, text: string): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?(?:([KMGT])(?:I?B)?|B)$/.exec(text.trim().toUpperCase()) ?? [];
  if (amount === undefined) {
    throw new McprecError(`${what} must be a size such as 500MB or 2GB, not ${JSON.stringify(text)}`, {
      code: 'usage',
    });
  }
  return Math.round(Number(amount) * 1024 ** BYTE_UNITS.indexOf(unit));
}

/** Milliseconds to the microsecond, which is how finely times are recorded. */
export function toMicroseconds(ms: number): number {
  return Math.round(ms * 1000) / 1000;
}

/** A number above zero. */
export function parsePositive(what: string, text: string): number {
  const value = /^\d*\.?\d+$/.test(text) ? Number(text) : 0;
  if (value <= 0)
    throw new McprecError(`${what} must be a number above 0, not ${JSON.stringify(text)}`, { code: 'usage' });
  return value;
}

/** A whole number above zero. */
export function parseCount(what: string, text: string): number {
  if (!/^0*[1-9]\d{0,14}$/.test(text)) {
    throw new McprecError(`${what} must be a whole number above 0, not ${JSON.stringify(text)}`, { code: 'usage' });
  }
  return Number(text);
}
