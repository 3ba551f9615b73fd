import { stat } from 'node:fs/promises';
import { factsOf, type MachineFacts } from '../../cassette/machine/facts.ts';
import { readCassette } from '../../cassette/read.ts';
import type { Target } from '../../transport/target.ts';
import { asRecorded, movedZoneOf } from '../driver/as-recorded.ts';

/** A server as it is to be started, with the zone that it is given if that is not its own. */
export interface Surrounded {
  server: Target;
  movedZone?: string;
}

async function latestFacts(file: string): Promise<MachineFacts | undefined> {
  // Reading a pipe would never end.
  if (!(await stat(file)).isFile()) return undefined;
  const { sessions } = await readCassette(file);
  return factsOf(sessions.at(-1)?.open);
}

/**
 * The server, in the zone and locale of the cassette that it is about to be recorded over. Otherwise a teammate
 * elsewhere would rewrite every line.
 */
export async function inEarlierSurroundings(file: string, server: Target): Promise<Surrounded> {
  // A cassette that is missing or can't be read has no lines to keep.
  const facts = await latestFacts(file).catch(() => undefined);
  return { server: asRecorded(server, { facts }), movedZone: movedZoneOf(facts, server) };
}
