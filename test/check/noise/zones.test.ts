// Not quick: it verifies every spelling of a time in several zones.
import { afterEach, describe, expect, test, vi } from 'vitest';
import { findTimes } from '../../../src/base/tokens/times.ts';
import { Bindings } from '../../../src/check/noise/bindings.ts';
import { Clocks } from '../../../src/check/noise/clocks.ts';
import { settle } from '../../../src/check/noise/settle.ts';
import { zoneNamed } from '../../../src/check/noise/zones.ts';
import { createRedactor } from '../../../src/redact/redactor.ts';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const LA = 'America/Los_Angeles';
const TOKYO = 'Asia/Tokyo';
/** Still the 20th in Los Angeles. */
const THEN = Date.UTC(2026, 11, 21, 2, 55, 41);
/** At once, and days later at other hours, the last in summer time. */
const LATER = [THEN + 3000, THEN + 3 * DAY + 9 * HOUR, THEN + 5 * DAY - 7 * HOUR, THEN + 200 * DAY + 13 * HOUR];

afterEach(() => vi.useRealTimers());

function passes(recorded, live, zones, now) {
  vi.useFakeTimers({ toFake: ['Date'], now });
  const clocks = new Clocks();
  const when = { recorded: [THEN, THEN + 5], live: [now, now] };
  clocks.zones = zones;
  clocks.mark('call', when);
  const { value } = settle(`At ${recorded} | 3 left`, `At ${live} | 3 left`, {
    rules: [],
    listing: undefined,
    hasHandles: false,
    bindings: new Bindings([], new Map()),
    redactor: createRedactor(false),
    recordedAt: THEN,
    sameClock: (before, after) => clocks.agree(before, after, when, []),
  });
  return value === `At ${recorded} | 3 left`;
}

const local = (locale, options) => (ms, timeZone) => new Date(ms).toLocaleString(locale, { timeZone, ...options });
const wall = local('sv-SE');
const date = (ms, zone) => wall(ms, zone).slice(0, 10);
const offset = (ms, zone) =>
  /[+-]\d\d:\d\d/.exec(local('en', { timeZoneName: 'longOffset' })(ms, zone))?.[0] ?? '+00:00';
const words = (ms, zone) => new Date(`${wall(ms, zone)}Z`).toUTCString().split(/,? /);
const germanName = (ms, zone) => local('de', { timeZoneName: 'long' })(ms, zone).replace(/.*\d /, '');

const ZONED = {
  git(ms, zone) {
    const [weekday, day, month, year, time] = words(ms, zone);
    return `${weekday} ${month} ${Number(day)} ${time} ${year} ${offset(ms, zone).replace(':', '')}`;
  },
  'toString in German'(ms, zone) {
    const [weekday, day, month, year, time] = words(ms, zone);
    return `${weekday} ${month} ${day} ${year} ${time} GMT${offset(ms, zone).replace(':', '')} (${germanName(ms, zone)})`;
  },
  iso: (ms, zone) => wall(ms, zone).replace(' ', 'T') + offset(ms, zone),
  postgres: (ms, zone) => wall(ms, zone) + offset(ms, zone).slice(0, 3),
};
const LOCALES = 'en-US en-GB zh-TW zh-CN ja ko de fr es es-MX it pt-BR nl sv da fi pl cs ru uk el tr'.split(' ');
const ZONELESS = {
  sql: wall,
  'U+202F': (ms, zone) => local('en-US')(ms, zone).replace(/ (?=[AP]M)/, '\u202f'),
  'a Japanese day period': local('ja', { hour12: true }),
  ...Object.fromEntries(LOCALES.map((locale) => [locale, local(locale)])),
  ...Object.fromEntries(
    LOCALES.map((locale) => [`${locale}, long`, local(locale, { dateStyle: 'long', timeStyle: 'medium' })]),
  ),
  ...Object.fromEntries(
    ['de', 'fr', 'es', 'pt-BR', 'ru', 'ja', 'zh-CN', 'ko'].map((locale) => [
      `${locale}, full`,
      local(locale, { dateStyle: 'full', timeStyle: 'medium' }),
    ]),
  ),
};

/** The zone that the live server is in, and what verify knows. */
const SETTINGS = [
  [LA, { recorded: LA, live: LA }],
  ['UTC', { recorded: LA, live: 'UTC' }],
  [TOKYO, { recorded: LA, live: TOKYO }],
  ['UTC', { recorded: LA }],
  [LA, { recorded: LA }],
  [LA, { live: LA }],
];

test.each(Object.entries({ ...ZONED, ...ZONELESS }))(
  'now and an expiry, spelt as %s, are clocks in any zone',
  (_, spell) => {
    for (const [zone, zones] of SETTINGS) {
      for (const now of LATER) {
        const check = (before, after) => passes(spell(before, LA), spell(after, zone), zones, now);
        const label = `${spell(THEN, LA)} and ${spell(now, zone)} with ${JSON.stringify(zones)}`;
        expect(check(THEN, now), label).toBe(true);
        expect(check(THEN + 2 * HOUR, now + 2 * HOUR), label).toBe(true);
        expect(check(THEN, now + HOUR / 2), label).toBe(false);
        expect(check(THEN, now + DAY), label).toBe(false);
      }
    }
  },
);

describe('a fixed time', () => {
  const FIXED = Date.UTC(2025, 6, 4, 17, 30, 12);

  test.each(Object.entries({ ...ZONED, sql: wall, 'zh-TW': local('zh-TW') }))(
    'as %s is one instant in any zone',
    (_, spell) => {
      for (const [zone, zones] of SETTINGS) {
        expect(passes(spell(FIXED, LA), spell(FIXED, zone), zones, LATER[1])).toBe(true);
        expect(passes(spell(FIXED, LA), spell(FIXED + HOUR, zone), zones, LATER[1])).toBe(false);
      }
    },
  );

  test('may not change its zone on a server that runs in the recorded one', () => {
    const zones = { recorded: LA, live: LA };
    expect(passes(ZONED.iso(FIXED, TOKYO), ZONED.iso(FIXED, 'UTC'), zones, LATER[1])).toBe(false);
    expect(passes(wall(FIXED, LA), wall(FIXED, 'UTC'), zones, LATER[1])).toBe(false);
  });

  test('may name its zone in another language', () => {
    const english = 'Fri Jul 04 2025 10:30:12 GMT-0700 (Pacific Daylight Time)';
    expect(passes(ZONED['toString in German'](FIXED, LA), english, {}, LATER[1])).toBe(true);
  });
});

describe('today and tomorrow', () => {
  const dayIn = (ms, zone, days) => date(Date.parse(date(ms, zone)) + days * DAY, 'UTC');
  const midnight = (day, zone) => `${day}T00:00:00${offset(Date.parse(day) + 12 * HOUR, zone)}`;
  const DAYS = {
    'a date': dayIn,
    'a date in UTC': (ms, _, days) => dayIn(ms, 'UTC', days),
    'midnight in UTC': (ms, _, days) => `${dayIn(ms, 'UTC', days)}T00:00:00Z`,
    "the server's date at midnight in UTC": (ms, zone, days) => `${dayIn(ms, zone, days)}T00:00:00.000Z`,
    "the server's midnight": (ms, zone, days) => midnight(dayIn(ms, zone, days), zone),
    "the server's midnight, shown in UTC": (ms, zone, days) =>
      new Date(midnight(dayIn(ms, zone, days), zone)).toISOString(),
    'a Unix time': (ms, zone, days) => Date.parse(midnight(dayIn(ms, zone, days), zone)) / 1000,
    'midnight without a zone': (ms, zone, days) => `${dayIn(ms, zone, days)} 00:00:00`,
    'the end of the day': (ms, _, days) => `${dayIn(ms, 'UTC', days)}T23:59:59.999Z`,
  };

  test.each(Object.entries(DAYS))('as %s are clocks', (_, spell) => {
    for (const [zone, zones] of SETTINGS) {
      for (const now of LATER) {
        for (const days of [0, 1]) {
          const [recorded, live] = [spell(THEN, LA, days), spell(now, zone, days)];
          expect(passes(recorded, live, zones, now), `${recorded} ${live} ${JSON.stringify(zones)}`).toBe(true);
        }
      }
    }
  });

  test.each(Object.entries(DAYS))('as %s are not the day after', (_, spell) => {
    // In the evening in Los Angeles again, so that its calendar and UTC's have moved on by as many days.
    const now = THEN + 4 * DAY + 2 * HOUR;
    expect(passes(spell(THEN, LA, 1), spell(now, LA, 2), { recorded: LA, live: LA }, now)).toBe(false);
    expect(passes(spell(THEN, LA, 0), spell(now, LA, 1), { recorded: LA, live: LA }, now)).toBe(false);
    for (const later of LATER) {
      const zones = { recorded: 'UTC', live: 'UTC' };
      expect(passes(spell(THEN, 'UTC', 1), spell(later, 'UTC', 2), zones, later)).toBe(false);
    }
  });

  test.each(LATER)('written in UTC are not the day after at any hour of a server in the west (%i)', (now) => {
    const spell = DAYS['midnight in UTC'];
    expect(passes(spell(THEN, LA, 1), spell(now, LA, 2), { recorded: LA, live: LA }, now)).toBe(false);
  });

  test.each(Object.entries(DAYS))('leave a fixed date as %s alone, though it was today', (_, spell) => {
    expect(passes(spell(THEN, LA, 0), spell(THEN, LA, 0), { recorded: LA, live: LA }, LATER[1])).toBe(true);
  });
});

test.each([
  [':Asia/Tokyo', 9],
  ['/usr/share/zoneinfo/Asia/Kolkata', 5.5],
  ['JST-9', 9],
  ['<-03>3', -3],
  ['PST8PDT', -8],
  ['', 0],
  ['Middle/Earth', undefined],
])('TZ=%s is %s hours from UTC', (name, hours) => {
  expect(zoneNamed(name)?.(THEN)).toBe(hours === undefined ? undefined : hours * HOUR);
});

test.each(['version 1.10.25', '12 files 2026', 'Montag, 20. Dezember'])('%s is no time', (text) => {
  expect(findTimes(text, THEN)).toEqual([]);
});
