/** What a session's `open` entry says of the call of `useCassette` or `serveCassette` that recorded it. */
import { createHash } from 'node:crypto';
import { field, type JsonObject, stringField } from '../../base/json/json.ts';
import type { Session } from '../../cassette/read.ts';
import { linesOf } from '../../check/rerecord/stored-lines.ts';
import { withFields } from '../../check/rerecord/write-line.ts';
import { isInProcess, type Target } from '../../transport/target.ts';

export interface UseMark {
  /** The name that the test gave the server. */
  name?: string;
  /** Tells one server in the test's process from another, since neither has a command or a URL. */
  source?: string;
  /** The session belongs to the same call as the one before it. */
  continues?: true;
}

/** What a test runner's transform adds to a function's text. */
const GENERATED_WORD = /^(__|0$)/;

/** An `McpServer` holds a `Server`. Neither SDK shows its name before a handshake, so this may find none. */
const declaredName = (server: JsonObject): string | undefined =>
  ((server.server ?? server) as { _serverInfo?: { name?: string } })._serverInfo?.name;

/** Identifies a server in this process without running it. */
export function sourceOf(server: Target | undefined): string | undefined {
  if (!server || !isInProcess(server)) return undefined;
  if (typeof server !== 'function') return declaredName(server as unknown as JsonObject);
  // A function that is written in place takes its name from the option.
  if (server.name !== '' && server.name !== 'server') return server.name;
  const words = (String(server).match(/[\p{L}\p{N}_$]+/gu) ?? []).filter((word) => !GENERATED_WORD.test(word));
  return createHash('sha256').update(words.join(' ')).digest('hex').slice(0, 8);
}

export function markOf({ open }: Session): UseMark {
  const use = field(open as JsonObject | undefined, 'use');
  const continues = field(use, 'continues') === true || undefined;
  return { name: stringField(use, 'name'), source: stringField(use, 'source'), continues };
}

/** The lines of one call's sessions, with their marks. */
export function markedLines(sessions: readonly Session[], mark: UseMark): string[] {
  return sessions.flatMap((session, index) => {
    const use: UseMark = { ...mark, continues: index > 0 || undefined };
    const [first] = session.entries;
    const isEmpty = Object.values(use).every((value) => value === undefined);
    return first?.type !== 'open' || isEmpty ? linesOf(session) : linesOf(session).with(0, withFields(first, { use }));
  });
}

/** Sessions in groups, one for each call that recorded them. */
export function groupByUse(sessions: readonly Session[]): Session[][] {
  const uses: Session[][] = [];
  for (const session of sessions) {
    const previous = markOf(session).continues ? uses.at(-1) : undefined;
    if (previous) previous.push(session);
    else uses.push([session]);
  }
  return uses;
}
