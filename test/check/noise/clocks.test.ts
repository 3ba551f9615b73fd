import { afterEach, describe, expect, test, vi } from 'vitest';
import { verify } from '../../../src/check/verify/verify.ts';
import { cassetteOf, changedPaths, fakeServer, findings, THEN, text } from '../verify/support.ts';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const NOW = Date.UTC(2026, 8, 17, 9, 7, 33, 250);
const iso = (ms) => new Date(ms).toISOString();
const local = (locale, options) => (ms) => new Date(ms).toLocaleString(locale, { timeZone: 'UTC', ...options });

const SPELLINGS = {
  iso,
  'iso with an offset': (ms) => iso(ms + 5.5 * HOUR).replace('Z', '+05:30'),
  python: (ms) => `${iso(ms).replace('T', ' ').slice(0, -1)}417`,
  'python repr': (ms) => `datetime.datetime(${iso(ms).match(/\d+/g).map(Number).join(', ')}000)`,
  'python date': (ms) => `datetime.date(${iso(ms).slice(0, 10).split('-').map(Number).join(', ')})`,
  go: (ms) => `${iso(ms).replace('T', ' ').slice(0, -1)} +0000 UTC`,
  'in a URL': (ms) => encodeURIComponent(iso(ms)),
  'half-hour zone': local('en-US', { dateStyle: 'medium', timeStyle: 'long', timeZone: 'Asia/Kolkata' }),
  sql: (ms) => iso(ms).replace('T', ' ').slice(0, 19),
  minutes: (ms) => iso(ms).slice(0, 16),
  date: (ms) => iso(ms).slice(0, 10),
  compact: (ms) => iso(ms).replace(/[-:]|\.\d+/g, ''),
  'file name': (ms) => `page-${iso(ms).replace(/[:.]/g, '-')}.png`,
  backup: (ms) => `backup_${iso(ms).slice(0, 19).replace(/[-:]/g, '').replace('T', '_')}.zip`,
  http: (ms) => new Date(ms).toUTCString(),
  toString: (ms) => new Date(ms).toString(),
  ctime: (ms) =>
    new Date(ms)
      .toUTCString()
      .replace(
        /(\w+), 0?(\d+) (\w+) (\d+) (\S+) GMT/,
        (_, w, d, m, y, t) => `${w} ${m} ${d.padStart(2)} ${t} UTC ${y}`,
      ),
  syslog: (ms) => new Date(ms).toUTCString().replace(/\w+, (\d+) (\w+) \d+ (\S+) GMT/, '$2 $1 $3'),
  american: local('en-US'),
  british: local('en-GB'),
  german: local('de-DE'),
  japanese: local('ja-JP'),
  long: local('en-US', { dateStyle: 'full', timeStyle: 'long' }),
  'long british': local('en-GB', { dateStyle: 'long' }),
  'time of day': local('en-US', { timeStyle: 'medium' }),
  weekday: local('en-US', { weekday: 'long' }),
  seconds: (ms) => String(Math.floor(ms / 1000)),
  'fractional seconds': (ms) => (ms / 1000).toFixed(4),
  milliseconds: String,
  nanoseconds: (ms) => `${ms}123456`,
};

const at = (now) => vi.useFakeTimers({ toFake: ['Date'], now });
const passes = async (recorded, live) =>
  (await changedPaths(text(`Saved (${recorded}), 3 left.`), text(`Saved (${live}), 3 left.`))).length === 0;
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

describe.each(Object.entries(SPELLINGS))('a time spelt as %s', (_, spell) => {
  test.each([NOW, NOW + 3 * DAY + 9 * HOUR])(
    'passes if it is now again, or as far from it, and not otherwise',
    async (now) => {
      at(now);
      expect(await passes(spell(THEN + 3), spell(now))).toBe(true);
      expect(await passes(spell(THEN + 3 + 15 * DAY), spell(now + 15 * DAY))).toBe(true);
      expect(await passes(spell(THEN + 3), spell(now + DAY + HOUR))).toBe(false);
      expect(await passes(spell(THEN - 40 * DAY - 7 * 60_000), spell(now))).toBe(false);
    },
  );
});

test('a due date that moves fails, with no word of noise', async () => {
  const report = await verify(
    cassetteOf(['due', {}, text('Due 2026-03-01')]),
    fakeServer({ due: text('Due 2031-03-01') }),
  );
  expect(findings(report)).toMatchObject([{ hint: 'If the change is intended, accept it with { update: true }.' }]);
});

test('straight after recording, a fixed time may not move by its smallest unit', async () => {
  at(THEN + 2000);
  expect(await passes('2026-03-01', '2026-03-02')).toBe(false);
  expect(await passes('2026-01-01', '2026-01-02')).toBe(false);
  expect(await passes('2026-03-01T09:30:00.000Z', '2026-03-01T09:30:00.001Z')).toBe(false);
  expect(await passes('09:30', '09:31')).toBe(false);
  expect(await passes('1500000000', '1500000002')).toBe(false);
});

test('a clock must keep its spelling and its type', async () => {
  at(NOW);
  expect(await passes(iso(THEN), String(NOW))).toBe(false);
  expect(await passes(iso(THEN), iso(NOW).slice(0, -1))).toBe(false);
  expect(await passes(iso(THEN), iso(NOW).replace(/\.\d+/, ''))).toBe(true);
  expect(await passes(SPELLINGS.http(THEN), SPELLINGS.http(NOW).replace('Thu', 'Fri'))).toBe(false);
  expect(await changedPaths({ at: THEN }, { at: NOW })).toEqual([]);
  expect(await changedPaths({ at: THEN }, { at: String(NOW) })).toEqual(['/at']);
});

test('a local time passes though the recording was made in another zone', async () => {
  at(NOW);
  vi.stubEnv('TZ', 'Asia/Tokyo');
  expect(await passes(SPELLINGS.sql(THEN - 5 * HOUR), SPELLINGS.sql(NOW + 9 * HOUR))).toBe(true);
});

test('a real change beside a clock is shown alone', async () => {
  at(NOW);
  const report = await verify(
    cassetteOf(['log', {}, text(`3 rows at ${iso(THEN)}`)]),
    fakeServer({ log: text(`14 rows at ${iso(NOW)}`) }),
  );
  expect(findings(report)[0].differences).toMatchObject([
    { after: `14 rows at ${iso(NOW)}`, settled: `14 rows at ${iso(THEN)}` },
  ]);
});

test('a time that the client sent back is sent as the live one', async () => {
  at(NOW);
  const live = fakeServer({ mark: { at: iso(NOW) }, since: text('none') });
  await verify(cassetteOf(['mark', {}, { at: iso(THEN) }], ['since', { after: iso(THEN) }, text('none')]), live);
  expect(live.calls()[1].arguments).toEqual({ after: iso(NOW) });
});
