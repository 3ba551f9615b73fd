import { type Json, listField } from '../base/json/json.ts';
import type { Era } from './era.ts';
import { REVISIONS, type Revision } from './revision-table.ts';

/** The revision whose rules hold for a version. One that is not in the table follows the newest before it. */
export function revisionOf(version: string | undefined): Revision {
  const known = version === undefined ? undefined : REVISIONS.findLast((revision) => revision.version <= version);
  return known ?? REVISIONS[0];
}

export function eraOfVersion(version: string): Era {
  return revisionOf(version).era;
}

/** The versions of an era that mcprec speaks, oldest first. */
export function versionsOf(era: Era): string[] {
  return REVISIONS.filter((revision) => revision.era === era).map(({ version }) => version);
}

/** The version in which mcprec speaks an era when the choice is its own. */
export function preferredVersion(era: Era): string {
  return versionsOf(era).at(-1) as string;
}

/** The version that answers a handshake: the one asked for, unless that is newer than any with a handshake. */
export function agreedVersion(wanted: string | undefined): string {
  const newest = preferredVersion('legacy');
  return wanted && wanted < newest ? wanted : newest;
}

/** Whether `version` is a known revision that came before `other`. */
export function isEarlierRevision(version: string, other: string): boolean {
  return revisionOf(version).version === version && version < other;
}

/** The versions in the result of a probe, if none of them is modern: such a server wants the handshake after all. */
export function onlyLegacyVersions(discovered: Json | undefined): string[] | undefined {
  const versions = listField(discovered, 'supportedVersions').filter((version) => typeof version === 'string');
  const areLegacy = versions.length > 0 && versions.every((version) => eraOfVersion(version) === 'legacy');
  return areLegacy ? versions : undefined;
}

/** What a user may give as the era to speak, as a pattern and in words. */
export const ERA_CHOICE = {
  pattern: '^(auto|legacy|modern|\\d{4}-\\d\\d-\\d\\d)$',
  words: `auto, legacy, modern or a version such as ${preferredVersion('legacy')}`,
} as const;
