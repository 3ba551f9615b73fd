/** Whether a session was recorded from the server that a test asks for. */
import type { RecordedTarget } from '../../cassette/entry.ts';
import type { Session } from '../../cassette/read.ts';
import { serverLabel } from '../../cassette/server-label.ts';
import { fieldsOf, type Target } from '../../transport/target.ts';
import { markOf, sourceOf } from './use-mark.ts';

/** What a test says of the server that it wants. */
export interface WantedServer {
  server?: Target;
  name?: string;
}

/** Higher is more alike. An address with the same program or host is between `same` and `configName`. */
export const LIKENESS = { otherName: -2, other: -1, unknown: 0, same: 1, configName: 3, name: 4 } as const;

/** The part of an address that stays when ports and temporary folders change. */
function kindOf({ url, command, args }: RecordedTarget): string | undefined {
  if (url !== undefined) return `host ${URL.canParse(url) ? new URL(url).hostname : url}`;
  return command === undefined ? undefined : `program ${serverLabel({ command, args })}`;
}

function piecesOf({ url, command, args = [] }: RecordedTarget): Set<string> {
  return new Set([url ?? command ?? '', ...args].flatMap((word) => word.split(/[\\/?&]/)));
}

/** From 0 to 1. */
function overlap(a: Set<string>, b: Set<string>): number {
  const shared = [...a].filter((piece) => b.has(piece)).length;
  return shared / (a.size + b.size - shared);
}

function byServer(server: Target | undefined, session: Session): number {
  const wanted = server ? fieldsOf(server) : {};
  const recorded = session.open?.target ?? {};
  if (wanted.name !== undefined && wanted.name === recorded.name) return LIKENESS.configName;
  const wantedKind = sourceOf(server) ?? kindOf(wanted);
  const recordedKind = markOf(session).source ?? kindOf(recorded);
  if (wantedKind === undefined || recordedKind === undefined) return LIKENESS.unknown;
  if (wantedKind !== recordedKind) return LIKENESS.other;
  return LIKENESS.same + overlap(piecesOf(wanted), piecesOf(recorded));
}

export function serverLikeness({ server, name }: WantedServer, session: Session): number {
  if (name === undefined) return byServer(server, session);
  const given = markOf(session).name;
  if (name === (given ?? session.open?.target?.name)) return LIKENESS.name;
  const likeness = given === undefined ? byServer(server, session) : LIKENESS.other;
  return likeness === LIKENESS.other ? LIKENESS.otherName : likeness;
}
