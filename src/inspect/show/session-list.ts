import { clip } from '../../base/text/printable.ts';
import { tableLines } from '../../base/text/table.ts';
import { formatCount, formatDuration } from '../../base/text/words.ts';
import type { SessionFacts } from '../stats/session-facts.ts';

const COLUMNS = ['started (UTC)      ', 'session', 'server', 'client', 'calls', 'errors', 'length', 'state', 'file'];

/** Sessions as a table, oldest first. */
export function renderSessions(sessions: readonly SessionFacts[], dim: (text: string) => string): string {
  const rows = sessions
    .toSorted((a, b) => a.startedAt - b.startedAt)
    .map(({ startedAt, id, server, client, calls, errors, durationMs, state, file }) => [
      new Date(startedAt).toISOString().slice(0, 19).replace('T', ' '),
      ...[id, server, client].map((name) => clip(name, 32)),
      formatCount(calls),
      formatCount(errors),
      formatDuration(durationMs),
      state,
      file,
    ]);
  const [head = '', ...lines] = tableLines({ columns: COLUMNS, rows });
  return `${[dim(head), ...lines].join('\n')}\n`;
}
