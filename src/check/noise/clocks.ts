import { DAY, MINUTE, SECOND, type Time } from './times.ts';

/** A stretch of wall time, in milliseconds since 1970. */
export type Window = readonly [from: number, to: number];

/** When one event happened in the recording, and when it happened again. */
export interface Anchor {
  recorded: Window;
  live: Window;
}

/** The zones, by their IANA names, that a server ran in when it was recorded and runs in now, where they are known. */
export interface Zones {
  recorded?: string;
  live?: string;
}

/** How far a server's clock may be from ours. */
const SKEW = 5 * SECOND;
const MIN_DRIFT = 250;
const ZONE_STEP = 15 * MINUTE;
const MAX_ZONE = 14 * 60 * MINUTE;

const floorTo = (value: number, grain: number): number => Math.floor(value / grain) * grain;

function between(value: number, from: number, to: number, period: number | undefined): boolean {
  return (period ? from + ((((value - from) % period) + period) % period) : value) <= to && (!!period || value >= from);
}

/** The offsets from UTC that a time without a zone may have been written in. */
function offsetsAt(time: Time, instant: number): number[] {
  return time.zoned ? [0] : [0, -new Date(instant).getTimezoneOffset() * MINUTE];
}

function isNow(time: Time, reading: number, [from, to]: Window): boolean {
  return offsetsAt(time, to).some((offset) =>
    between(reading, floorTo(from + offset - SKEW, time.grain), to + offset + SKEW, time.period),
  );
}

/** A cassette may come from a machine in any zone. A date alone says too little to tell. */
function wasNowSomewhere(time: Time, reading: number, [from, to]: Window): boolean {
  if (time.zoned || time.grain === DAY || (!time.period && Math.abs(reading - to) > MAX_ZONE + to - from)) return false;
  return between(reading, floorTo(from - SKEW, time.grain), to + SKEW, ZONE_STEP);
}

/** Whether a time moved by as much as the event did, counted in the units that it shows. */
function movedWith({ recorded, live }: Anchor, moved: number, time: Time, grain: number): boolean {
  // The server's skew is in both times and cancels out. What is left is how far the clocks have drifted since.
  const drift = Math.min(SKEW, Math.max(MIN_DRIFT, (live[0] - recorded[1]) / 100));
  return offsetsAt(time, live[1]).some((offset) => {
    const units = (to: number, from: number): number => floorTo(to + offset, grain) - floorTo(from + offset, grain);
    return between(
      moved,
      Math.max(units(live[0] - drift, recorded[1]), 1),
      units(live[1] + drift, recorded[0]),
      time.period,
    );
  });
}

/** Tells a clock from a time that changed, by when things happened in a recording and in a live run. */
export class Clocks {
  /** The zones of the session that is being played. */
  zones: Zones = {};
  readonly #anchors = new Map<unknown, Anchor>();
  #recordedFrom = Infinity;
  #liveFrom = Infinity;
  /** The least and the most by which any event has moved. */
  #leastMove = Infinity;
  #mostMove = -Infinity;

  /** Notes an event that a later time may count from. It replaces the last one with that `key`. */
  mark(key: unknown, anchor: Anchor): void {
    this.#anchors.set(key, anchor);
    this.#recordedFrom = Math.min(this.#recordedFrom, anchor.recorded[0]);
    this.#liveFrom = Math.min(this.#liveFrom, anchor.live[0]);
    this.#leastMove = Math.min(this.#leastMove, anchor.live[0] - anchor.recorded[1]);
    this.#mostMove = Math.max(this.#mostMove, anchor.live[1] - anchor.recorded[0]);
  }

  /** The live run so far. */
  get liveWindow(): Window {
    return [this.#liveFrom, Date.now()];
  }

  /**
   * Whether two times in a message were both "now", or as far from one event as each other. `updated` holds the runs
   * that rewrote the message since it was recorded.
   */
  agree(recorded: Time, live: Time, message: Anchor, updated: readonly Window[]): boolean {
    if (recorded.spelling !== live.spelling) return false;
    const run = this.liveWindow;
    const windows: Window[] = [[this.#recordedFrom, message.recorded[1]], ...updated];
    const grain = Math.min(recorded.grain, live.grain);
    return recorded.readings.some((before, index) => {
      const after = live.readings[index] as number;
      const wasNow = (window: Window): boolean =>
        isNow(recorded, before, window) || wasNowSomewhere(recorded, before, window);
      if (isNow(live, after, run) && windows.some(wasNow)) return true;
      const moved = after - before;
      const follows = (anchor: Anchor): boolean => movedWith(anchor, moved, live, grain);
      if (follows(message) || updated.some((window) => follows({ recorded: window, live: run }))) return true;
      // Without this, each time that really changed would be held against every event.
      const slack = SKEW + grain;
      if (!live.period && (moved < this.#leastMove - slack || moved > this.#mostMove + slack)) return false;
      for (const anchor of this.#anchors.values()) if (follows(anchor)) return true;
      return false;
    });
  }
}
