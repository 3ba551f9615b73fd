import type { Span } from '../json/json-text.ts';
import { allMatches } from './leaves.ts';
import { localStarts, translateAt } from './local-times.ts';

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const DAY = 24 * 60 * MINUTE;

/** A date or a time of day, as found in a text. */
export interface Time extends Span {
  text: string;
  /** Equal for two times that one format could have written. */
  spelling: string;
  /** Milliseconds since 1970, as if in UTC where no zone is given. `03/04/2026` has two readings. */
  readings: number[];
  /** The smallest unit that it shows, in milliseconds. */
  grain: number;
  /** The offset from UTC that it names, in milliseconds. */
  offset: number | undefined;
  /** Its zone as it is written. */
  zone?: string;
  /** How often it comes round, for a time without a date or a weekday alone. */
  period?: number;
}

const MONTHS = 'January February March April May June July August September October November December'.split(' ');
// From the weekday of 1 January 1970.
const WEEKDAYS = 'Thursday Friday Saturday Sunday Monday Tuesday Wednesday'.split(' ');
const names = (list: string[]): string => list.map((name) => `${name.slice(0, 3)}(?:${name.slice(3)})?`).join('|');
const ZONE_HOURS: Record<string, number> = {
  EST: -5,
  EDT: -4,
  CDT: -5,
  MST: -7,
  MDT: -6,
  PST: -8,
  PDT: -7,
  CET: 1,
  CEST: 2,
  MEZ: 1,
  MESZ: 2,
  EET: 2,
  EEST: 3,
  JST: 9,
  KST: 9,
  AEST: 10,
  AEDT: 11,
};

const MONTH = `(?:${names(MONTHS)}|Sept)(?![a-z])(?:\\.(?= \\d))?`;
const WEEKDAY = `(?:${names(WEEKDAYS)})`;
const YEAR = '(?:19|2\\d)\\d\\d';
const ORDINAL = '\\d\\d?(?:st|nd|rd|th)?';
const DATE = [
  `(?<ymd>${YEAR}[-/.]\\d\\d?[-/.]\\d\\d?)`,
  `(?<compact>${YEAR}[01]\\d[0-3]\\d)`,
  `(?<dmy>\\d\\d?[-/.]\\d\\d?[-/.]${YEAR}|\\d\\d?/\\d\\d?/\\d\\d)`,
  `(?<named>${MONTH} {1,2}${ORDINAL}(?:,? ${YEAR})?|${ORDINAL}[ /-](?:of )?${MONTH}(?:,?[ /-]${YEAR})?)`,
].join('|');
const HOUR = '(?:[01]?\\d|2[0-3])';
// In a URL the colons are escaped.
const COLON = '(?::|%3[Aa])';
const CLOCK = `${HOUR}${COLON}[0-5]\\d(?:${COLON}[0-6]\\d(?:[.,]\\d{1,9})?)?`;
// As in file names: 05-15-16-123 and 051516.
const PACKED = `(?<=\\d[T_-]?)[0-2]\\d(?:[-_.]?[0-5]\\d){2}(?:[-.]\\d{3,6})?`;
// `Date.toString()` names the zone in the language of the locale, which may put brackets of its own inside.
const ZONE_NAME = '(?<=GMT[+-]\\d{4}) \\((?:[^()\\n]|\\([^()\\n]{1,30}\\)){1,80}\\)| \\([\\w ]+ Time\\)';
const OFFSET = '[+-][01]\\d:?[0-5]\\d(?!:)';
const ZONE = [
  'Z',
  ` ?(?:UTC|GMT)?${OFFSET}(?: [A-Z]{3,4}\\b|${ZONE_NAME})?`,
  ' (?:UTC|GMT)(?:[+-]\\d\\d?(?::[0-5]\\d)?)?',
  ' [A-Z]{1,3}[SDE]T| MES?Z',
  // PostgreSQL leaves out the minutes.
  '(?<=\\d \\d\\d:\\d\\d:\\d\\d(?:\\.\\d{1,9})?)[+-][01]\\d(?![\\d:])',
].join('|');
// As in `ctime`. Git puts the offset after it.
const LATE_YEAR = `(?<year>(?<=[A-Za-z]{3} .{5,24}) ${YEAR})(?<late> ${OFFSET})?`;
// A Unix time, or Python's repr, or a time of day with or without a date, or a date alone, or a weekday alone.
const SOURCE =
  `(?=[\\dADFJMNOSTW])(?<![\\d.]|[a-z](?=[A-Z]))(?:(?<epoch>[12]\\d{9}(?:\\d{3}){0,3}(?:\\.\\d+)?)` +
  `|(?<python>(?<=date(?:time)?\\()${YEAR}(?:, \\d{1,6}){2,6})` +
  `|(?:(?:${WEEKDAY},? )?(?:${DATE})(?<joint>[T_:-]|,? (?:at )?)??)??` +
  `(?<clock>${CLOCK}|${PACKED})(?<half>\\s?[AaPp]\\.?[Mm]\\b\\.?)?(?<zone>${ZONE})?(?:${LATE_YEAR})?` +
  `|(?:${WEEKDAY},? )?(?:${DATE.replaceAll('(?<', '(?<only_')})|(?<weekday>${WEEKDAYS.join('|')})\\b)(?!\\d)`;
// Named groups are slow to fill, so the search has none.
const EVERY = new RegExp(SOURCE.replace(/\(\?<\w+>/g, '(?:'), 'g');
const ISO = /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z/y;
const HERE = new RegExp(SOURCE, 'y');

/** A bare number is a time only this close to now, so that a size or an id is not mistaken for one. */
const NUMBER_REACH = 400 * DAY;

const MAX_TAIL = 120;

type Parts = Partial<Record<string, string>>;
type Reading = Omit<Time, keyof Span | 'text'>;

const digitsIn = (text: string): number[] => (text.match(/\d+/g) ?? []).map(Number);
const outline = (text = ''): string =>
  text
    .replace(/\d+(st|nd|rd|th)?/g, '0')
    .replace(/[a-z]+/gi, 'a')
    .replace(/\s+/g, ' ');

function dayOf(year: number, month: number, day: number): number {
  return month >= 1 && month <= 12 && day >= 1 && day <= 31 ? Date.UTC(year, month - 1, day) : Number.NaN;
}

function datesOf({ ymd, compact, dmy, named, year }: Parts, now: number): number[] {
  const [a = 0, b = 0, c = 0] = digitsIn(ymd ?? dmy ?? named ?? compact?.replace(/(....)(..)/, '$1-$2-') ?? '');
  if (ymd ?? compact) return [dayOf(a, b, c)];
  if (dmy) return [dayOf(c < 100 ? 2000 + c : c, a, b), dayOf(c < 100 ? 2000 + c : c, b, a)];
  if (!named) return [0];
  const month = MONTHS.findIndex((name) => named.includes(name.slice(0, 3))) + 1;
  const nearestYear = new Date(now).getUTCFullYear() + Math.round((new Date(now).getUTCMonth() + 1 - month) / 12);
  return [dayOf(b || Number(year) || nearestYear, month, a)];
}

function zoneOffset(zone: string | undefined): number | undefined {
  const [, sign, hours, minutes = 0] = /([+-])(\d\d?):?(\d\d)?/.exec(zone ?? '') ?? [];
  if (sign) return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE;
  const named = /^(Z| UTC| GMT)$/.test(zone ?? '') ? 0 : ZONE_HOURS[zone?.trim() ?? ''];
  return named === undefined ? undefined : named * 60 * MINUTE;
}

function readNumber(epoch: string, now: number): Reading | undefined {
  const length = epoch.search(/\.|$/);
  const ms = Number(epoch) * 10 ** (13 - length);
  const grain = ms % SECOND === 0 ? SECOND : 1;
  return Math.abs(ms - now) > NUMBER_REACH
    ? undefined
    : { spelling: `${length} digits`, readings: [ms], grain, offset: 0 };
}

/** The numbers in `datetime.datetime(2026, 1, 1, 12, 0, 6, 433191)`, which leaves out a second that is zero. */
function readPython(numbers: string): Reading {
  const [year = 0, month = 0, day = 0, hour, minute = 0, second = 0, micro = 0] = digitsIn(numbers);
  const ms = dayOf(year, month, day) + ((hour ?? 0) * 60 + minute) * MINUTE + second * SECOND + micro / 1000;
  const grain = hour === undefined ? DAY : micro === 0 ? SECOND : 1;
  return { spelling: hour === undefined ? 'date()' : 'datetime()', readings: [ms], grain, offset: undefined };
}

function read(text: string, groups: Parts, now: number): Reading | undefined {
  const { epoch, weekday, half, joint } = groups;
  const zone = groups.zone ?? groups.late;
  const clock = groups.clock?.replace(/%3a/gi, ':');
  if (epoch) return readNumber(epoch, now);
  if (groups.python) return readPython(groups.python);
  if (weekday) {
    return {
      spelling: 'weekday',
      readings: [WEEKDAYS.indexOf(weekday) * DAY],
      grain: DAY,
      offset: undefined,
      period: 7 * DAY,
    };
  }
  const { only_ymd: ymd, only_compact: compact, only_dmy: dmy, only_named: named } = groups;
  const parts = clock ? groups : { ymd, compact, dmy, named };
  const date = parts.ymd ?? parts.compact ?? parts.dmy ?? parts.named;
  const [, hour = '0', minute = '0', second, fraction = '0'] =
    /(\d\d?)\D?(\d\d)(?:\D?(\d\d))?(?:\D(\d+))?/.exec(clock ?? '') ?? [];
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const ms = (hours * 60 + Number(minute)) * MINUTE + Number(`${second ?? 0}.${fraction}`) * SECOND;
  const offset = zoneOffset(zone);
  // A weekday that doesn't fit its date is a mistake to catch.
  const lead = WEEKDAYS.findIndex((name) => text.startsWith(name.slice(0, 3)));
  const readings = datesOf(parts, now).map((day) =>
    lead < 0 || (day / DAY) % 7 === lead ? day + ms - (offset ?? 0) : Number.NaN,
  );
  // Eight digits alone are far more often an id than a date.
  if (compact && !(Math.abs((readings[0] as number) - now) <= NUMBER_REACH)) return undefined;
  return {
    spelling: [
      lead >= 0,
      outline(date),
      joint,
      clock && outline(groups.clock).slice(0, 5),
      Boolean(half),
      Boolean(zone),
    ].join('|'),
    readings,
    grain: !clock ? DAY : second === undefined ? MINUTE : Number(fraction) === 0 ? SECOND : 1,
    offset,
    zone,
    period: date ? undefined : DAY,
  };
}

/** The time that begins at `start` in a text that was written at about `now`. */
export function timeAt(text: string, start: number, now: number): Time | undefined {
  // Most times are what toISOString writes, which the engine reads far faster.
  ISO.lastIndex = start;
  const iso = ISO.exec(text)?.[0];
  const ms = iso ? Date.parse(iso) : Number.NaN;
  if (iso && !Number.isNaN(ms)) {
    const grain = ms % SECOND === 0 ? SECOND : 1;
    return {
      start,
      end: start + iso.length,
      text: iso,
      spelling: 'false|0-0-0|T|0:0:0|false|true',
      readings: [ms],
      grain,
      offset: 0,
      zone: 'Z',
    };
  }
  return localTimeAt(text, start, now) ?? englishTimeAt(text, start, now);
}

function englishTimeAt(text: string, start: number, now: number): Time | undefined {
  HERE.lastIndex = start;
  const match = HERE.exec(text);
  const reading = match && read(match[0], match.groups as Parts, now);
  if (!match || !reading || reading.readings.every(Number.isNaN)) return undefined;
  return { start, end: start + match[0].length, text: match[0], ...reading };
}

function localTimeAt(text: string, start: number, now: number): Time | undefined {
  const translation = translateAt(text, start);
  if (!translation) return undefined;
  const { english, length } = translation;
  // A fraction of a second or a zone may follow.
  const rest = text.slice(start + length, start + length + MAX_TAIL);
  const time = englishTimeAt(english + rest, 0, now);
  if (!time || time.end < english.length) return undefined;
  const end = start + length + time.end - english.length;
  return { ...time, start, end, text: text.slice(start, end) };
}

export function findTimes(text: string, now: number): Time[] {
  const starts = allMatches(EVERY, text).map(({ index }) => index);
  const local = localStarts(text);
  const times: Time[] = [];
  let end = 0;
  for (const start of local.length > 0 ? starts.concat(local).sort((a, b) => a - b) : starts) {
    const time = start < end ? undefined : timeAt(text, start, now);
    if (!time) continue;
    times.push(time);
    end = time.end;
  }
  return times;
}
