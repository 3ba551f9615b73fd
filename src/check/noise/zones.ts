import { getOrAdd } from '../../base/maps.ts';
import { MINUTE } from '../../base/tokens/times.ts';

/** The zones, by their IANA names, that a server ran in when it was recorded and runs in now, where they are known. */
export interface Zones {
  recorded?: string;
  live?: string;
}

/** A zone, as its offset from UTC at an instant. Both are in milliseconds. */
export type TimeZone = (instant: number) => number;

/** The zone that a time may have been written in when it was recorded, and the one that goes with it now. */
export type ZonePair = readonly [recorded: TimeZone, live: TimeZone];

/** No zone changes its offset within a quarter of an hour. */
export const ZONE_STEP = 15 * MINUTE;

export const UTC: TimeZone = () => 0;
const LOCAL: TimeZone = (instant) => -new Date(instant).getTimezoneOffset() * MINUTE;

/** `TZ` as POSIX has it, such as `JST-9`, which counts hours to the west. */
const POSIX = /^(?:[A-Za-z]{3,}|<[^>]+>)([+-]?)(\d\d?)(?::(\d\d))?$/;
const OFFSET = /GMT([+-])(\d\d):(\d\d)/;

function offsetIn([, sign, hours = '0', minutes = '0']: readonly (string | undefined)[]): number {
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE;
}

function readZone(name: string): TimeZone | undefined {
  if (/^(?:Etc\/)?(?:UTC|GMT)?$/.test(name)) return UTC;
  const posix = POSIX.exec(name);
  if (posix) return () => -offsetIn(posix);
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  } catch {
    // A zone that this Node can't read is as good as unknown.
    return undefined;
  }
  const offsets = new Map<number, number>();
  const offsetAt = (instant: number): number => offsetIn(OFFSET.exec(format.format(instant)) ?? []);
  return (instant) => {
    // A cassette without an `open` entry has no time of its own.
    if (!Number.isFinite(instant)) return 0;
    return getOrAdd(offsets, Math.floor(instant / ZONE_STEP), () => offsetAt(instant));
  };
}

const known = new Map<string, TimeZone | undefined>();

/** The zone that an IANA name or another value of `TZ` stands for, if it can be told. */
export function zoneNamed(name: string | undefined): TimeZone | undefined {
  if (name === undefined) return undefined;
  if (!known.has(name)) known.set(name, readZone(name.replace(/^:?(?:.*\/zoneinfo\/)?/, '')));
  return known.get(name);
}

/** The ways to read two times that name no zone: both in UTC, or each in its server's zone. */
export function zonePairs(zones: Zones): ZonePair[] {
  const [recorded, live] = [zoneNamed(zones.recorded), zoneNamed(zones.live)];
  // A server whose zone is unknown is likeliest where it was the other time, in UTC, or on this machine.
  const guesses = [...new Set([recorded ?? live ?? UTC, UTC, LOCAL])];
  const pairs = (recorded ? [recorded] : guesses).flatMap((before) =>
    (live ? [live] : guesses).map((after): ZonePair => [before, after]),
  );
  return [[UTC, UTC], ...pairs.filter(([before, after]) => before !== UTC || after !== UTC)];
}
