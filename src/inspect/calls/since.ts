import { McprecError } from '../../base/error.ts';
import { parseDuration } from '../../base/text/quantity.ts';

const DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?))?$/;

/** Milliseconds since 1970 from an age such as `2h`, or an ISO date or time, which is local unless it has a zone. */
export function parseSince(what: string, text: string, now: number = Date.now()): number {
  if (/^[\d.]+ ?(ms|s|m|h|d)$/.test(text)) return now - parseDuration(what, text);
  const [, day = '', clock = '00:00'] = DATE.exec(text) ?? [];
  const time = Date.parse(`${day}T${clock}`);
  // Date.parse rolls 30 February over into March.
  if (day && !Number.isNaN(time) && new Date(day).toISOString().startsWith(day)) return time;
  throw new McprecError(
    `${what} must be an age such as 30m or 7d, or a date such as 2026-03-14 or 2026-03-14T09:30, not ${JSON.stringify(text)}`,
    { code: 'usage' },
  );
}
