import { readlinkSync } from 'node:fs';
import type { Environment } from '../../transport/target.ts';
import type { MachineFacts } from './facts.ts';

const LOCALE_VARIABLE = /^(?:LANG|LANGUAGE|LC_(?:ALL|COLLATE|CTYPE|MEASUREMENT|MESSAGES|MONETARY|NUMERIC|PAPER|TIME))$/;
// A cassette is data, so what it sets must not be able to name a file, as both kinds of variable otherwise can.
const ZONE_NAME = /^[A-Za-z<][\w+<>:,.-]{0,63}(?:\/[\w+:,-][\w+:,.-]{0,63}){0,3}$/;
const LOCALE_NAME = /^\w[\w.@:-]{0,99}$/;

/** The link is read first, since loading `Intl` costs the recorder more than all else here. */
function systemZone(): string {
  try {
    const linked = /zoneinfo[^/]*\/(?:posix\/)?(.+)$/.exec(readlinkSync('/etc/localtime'))?.[1];
    if (linked) return linked;
  } catch {
    // Windows has no such link, and some containers have a copy in its place.
  }
  return new Intl.DateTimeFormat().resolvedOptions().timeZone;
}

/** The zone of a server that has this environment. */
export function zoneIn({ TZ }: Environment): string | undefined {
  const named = TZ?.replace(/^:/, '').replace(/^\/.*zoneinfo\//, '');
  const zone = named === undefined || named === '/etc/localtime' ? systemZone() : named || 'UTC';
  return ZONE_NAME.test(zone) ? zone : undefined;
}

function localeVariables(env: Environment): Record<string, string> {
  const set = Object.entries(env).filter(
    ([name, value]) => LOCALE_VARIABLE.test(name) && LOCALE_NAME.test(value ?? ''),
  );
  return Object.fromEntries(set.sort()) as Record<string, string>;
}

/** The locale of a server that has this environment, as variables. Windows keeps it elsewhere. */
export function localeIn(env: Environment): Record<string, string> {
  const variables = localeVariables(env);
  if (process.platform !== 'win32' || Object.keys(variables).length > 0) return variables;
  return { LANG: `${new Intl.DateTimeFormat().resolvedOptions().locale.replace('-', '_')}.UTF-8` };
}

/**
 * What to add to a server's `own` variables, to start it in the recorded zone and locale. An undefined value takes a
 * variable away, since this machine's `LC_ALL` would otherwise win over the recorded `LANG`.
 */
export function recordedSurroundings({ zone, locale }: MachineFacts, own: Environment): Environment {
  const added: Record<string, string | undefined> = {};
  const movesZone = zone !== undefined && ZONE_NAME.test(zone) && zone !== zoneIn(process.env);
  if (movesZone && own.TZ === undefined) added.TZ = zone;
  if (locale === undefined || Object.keys(own).some((name) => LOCALE_VARIABLE.test(name))) return added;

  const wanted = localeVariables(locale);
  if (JSON.stringify(wanted) === JSON.stringify(localeIn(process.env))) return added;
  for (const name of Object.keys(process.env)) if (LOCALE_VARIABLE.test(name)) added[name] = undefined;
  return { ...added, ...wanted };
}
