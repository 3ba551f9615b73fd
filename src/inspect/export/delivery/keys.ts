// Stored rows are recognised by these keys, so how they are made can never change.

import { createHash } from 'node:crypto';
import type { SessionInfo } from '../../../cassette/tracker.ts';
import { openedAt } from '../../../cassette/tracker.ts';

const YEAR_2500 = Date.UTC(2500, 0);

/** 32 hex digits. */
export function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 32);
}

/** Whether an offset into a session is a moment that a key, a database and OTLP can all hold. */
export function hasTime(session: SessionInfo, at: number): boolean {
  const time = openedAt(session) + at;
  return session.open !== undefined && time >= 0 && time < YEAR_2500;
}

/**
 * 32 hex digits that name a session, or with `at` and `identity` something in it, among those of every machine.
 * The time comes first, so that new rows go at the end of an index and not all over it.
 */
export function keyOf(session: SessionInfo, at = 0, identity = ''): string {
  const opened = openedAt(session);
  const time = Math.floor(opened + at).toString(16);
  return time.padStart(12, '0') + digest(JSON.stringify([opened, session.id, at, identity])).slice(0, 20);
}
