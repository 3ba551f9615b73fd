import { option, type Phrase, phrase } from '../base/advice.ts';
import { formatLocation, type Location } from '../base/error.ts';
import { printable } from '../base/text/printable.ts';
import { count } from '../base/text/words.ts';
import { differenceRows } from './match/differences.ts';
import type { LoosenedMatch, Miss } from './match/miss.ts';

/** A recorded request that no client has made. */
export interface Unused {
  title: string;
  location: Location;
}

const SHOWN_UNUSED = 20;

/** Every miss in full, for a failing test; undefined if there is none. */
export function describeMisses(misses: readonly Miss[]): string | undefined {
  if (misses.length === 0) return undefined;
  return [`${count(misses.length, 'request')} had no recording`, ...misses.map(({ message }) => message)].join('\n\n');
}

export function describeUnused(unused: readonly Unused[]): string | undefined {
  if (unused.length === 0) return undefined;
  const lines = unused
    .slice(0, SHOWN_UNUSED)
    .map(({ location, title }) => `  ${formatLocation(location)}  ${printable(title)}`);
  if (unused.length > lines.length) lines.push(`  and ${unused.length - lines.length} more`);
  return `${count(unused.length, 'recording')} never used\n\n${lines.join('\n')}`;
}

export function describeLoosened({ title, location, differences }: LoosenedMatch): string {
  return [`${title} loosely matched ${formatLocation(location)}`, ...differenceRows(differences)].join('\n');
}

/** How many matches were loosened; undefined if none was. */
export function countLoosened(loosened: readonly LoosenedMatch[], isListed: boolean): Phrase | undefined {
  if (loosened.length === 0) return undefined;
  const total = `${count(loosened.length, 'request')} matched loosely`;
  return isListed ? total : phrase`${total}; ${option('listLoosened', true)} shows how`;
}
