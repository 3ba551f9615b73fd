import { DAY, MINUTE, SECOND, type Time } from '../../base/tokens/times.ts';
import { type TimeZone, UTC, type ZonePair } from './zones.ts';

/** One way to read a recorded time and a live one: as two instants, two times of day, or two days in a calendar. */
export interface TimeShift {
  before: number;
  after: number;
  /** The smallest unit that each shows. */
  grains: readonly [recorded: number, live: number];
  period: number | undefined;
  /** The zones whose calendars the days are in. For anything else, both are UTC. */
  calendars: ZonePair;
}

/** The zones in which two times are midnight, and those whose "today" they count from. */
interface Midnight {
  shown: ZonePair;
  calendars: ZonePair;
}

const IN_UTC: ZonePair = [UTC, UTC];

export const floorTo = (value: number, grain: number): number => Math.floor(value / grain) * grain;

/** The day that a time on a wall clock stands for, if it is that day's first moment or its last second. */
function dayOf(wallTime: number): number | undefined {
  const day = floorTo(wallTime, DAY);
  return wallTime === day || wallTime >= day + DAY - SECOND ? day : undefined;
}

/** The ways in which two times may stand for dates. `now` is the time of the recording. */
function midnightZones(recorded: Time, live: Time, pairs: ZonePair[], now: number): Midnight[] {
  const inUtc = (calendars: ZonePair): Midnight => ({ shown: IN_UTC, calendars });
  const [offset, liveOffset] = [recorded.offset, live.offset];
  if (offset === undefined || liveOffset === undefined) return pairs.map(inUtc);

  // Tomorrow in UTC, and written so, is not taken for the day after tomorrow further west.
  const isTomorrow = floorTo(recorded.readings[0] as number, DAY) === floorTo(now, DAY) + DAY;
  const isBehind = ([zone]: ZonePair): boolean => now + zone(now) < floorTo(now, DAY);
  const likely = isTomorrow ? pairs.filter((pair) => !isBehind(pair)) : pairs;
  const named: ZonePair = [() => offset, () => liveOffset];
  return [...likely.map(inUtc), ...[named, ...pairs].map((pair) => ({ shown: pair, calendars: pair }))];
}

/** The ways to read two times, likeliest first. `pairs` is asked only if the first won't do, since zones are slow to load. */
export function* shiftsOf(
  recorded: Time,
  live: Time,
  index: number,
  [then, now]: readonly [recorded: number, live: number],
  pairs: () => ZonePair[],
): Generator<TimeShift> {
  const [before, after] = [recorded.readings[index] as number, live.readings[index] as number];
  if (Number.isNaN(before) || Number.isNaN(after)) return;
  const { period } = live;
  const asWritten: TimeShift = { before, after, grains: [recorded.grain, live.grain], period, calendars: IN_UTC };
  yield asWritten;
  if (live.grain === DAY) {
    for (const calendars of pairs()) yield { ...asWritten, calendars };
    return;
  }

  if (recorded.offset === undefined || live.offset === undefined) {
    const instantOf = (time: Time, reading: number, zone: TimeZone, at: number): number => {
      if (time.offset !== undefined) return reading;
      return reading - zone(period ? at : reading - zone(reading));
    };
    for (const [zone, liveZone] of pairs()) {
      yield {
        ...asWritten,
        before: instantOf(recorded, before, zone, then),
        after: instantOf(live, after, liveZone, now),
      };
    }
  }

  if (period) return;
  for (const { shown, calendars } of midnightZones(recorded, live, pairs(), then)) {
    const [day, liveDay] = [dayOf(before + shown[0](before)), dayOf(after + shown[1](after))];
    const isSameEnd = (before % MINUTE === 0) === (after % MINUTE === 0);
    if (day === undefined || liveDay === undefined || !isSameEnd) continue;
    yield { before: day, after: liveDay, grains: [DAY, DAY], period, calendars };
  }
}
