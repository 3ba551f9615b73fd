import type { MachineFacts } from '../../cassette/machine/facts.ts';
import { recordedSurroundings, zoneIn } from '../../cassette/machine/zone.ts';
import { environmentOf, isInProcess, isLaunched, type Target } from '../../transport/target.ts';
import type { Zones } from '../noise/clocks.ts';

/** The server, to be started in the zone and the locale that a session was recorded in, if mcprec starts it. */
export function asRecorded(target: Target, { facts }: { facts: MachineFacts | undefined }): Target {
  if (!facts || !isLaunched(target)) return target;
  const added = recordedSurroundings(facts, target.env ?? {});
  // Node leaves a variable whose value is undefined out of a child's environment.
  return { ...target, env: { ...added, ...target.env } as Record<string, string> };
}

/** The zone of a session's server when it was recorded, and now. That of a server at a URL can't be known. */
export function zonesOf(facts: MachineFacts | undefined, target: Target | undefined): Zones {
  const isOurs = target !== undefined && (isInProcess(target) || isLaunched(target));
  const live = isOurs ? zoneIn(environmentOf(asRecorded(target, { facts }))) : undefined;
  return { recorded: facts?.zone, live };
}

export function movedZoneOf(facts: MachineFacts | undefined, target: Target): string | undefined {
  const { TZ } = environmentOf(asRecorded(target, { facts }));
  return TZ === environmentOf(target).TZ ? undefined : TZ;
}
