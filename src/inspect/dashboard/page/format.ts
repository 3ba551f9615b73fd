import { formatDuration } from '../../../base/text/words.ts';

const two = (value: number): string => String(value).padStart(2, '0');

/** The local time of day, to the second. */
export function clock(time: number): string {
  const date = new Date(time);
  return [date.getHours(), date.getMinutes(), date.getSeconds()].map(two).join(':');
}

export function exactClock(time: number): string {
  return `${clock(time)}.${String(new Date(time).getMilliseconds()).padStart(3, '0')}`;
}

export function day(time: number): string {
  const date = new Date(time);
  return `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())}`;
}

export function isToday(time: number): boolean {
  return day(time) === day(Date.now());
}

/** The time, with its date unless that is today. */
export function moment(time: number): string {
  return isToday(time) ? clock(time) : `${day(time)} ${clock(time)}`;
}

/** A length of time that may be hours or days. */
export function span(ms: number): string {
  if (ms < 120_000) return formatDuration(ms);
  const minutes = Math.round(ms / 60_000);
  if (minutes < 120) return `${minutes} min`;
  return minutes < 2880 ? `${Math.round(minutes / 60)} h` : `${Math.round(minutes / 1440)} d`;
}

export function named(name: string, version: string | null): string {
  return version ? `${name} ${version}` : name;
}
