import type { Location } from '../../base/error.ts';
import type { MachineValues } from '../../cassette/machine/machine-values.ts';
import type { Session } from '../../cassette/read.ts';
import type { Recorded } from '../../cassette/recorded.ts';
import type { Exchange } from '../../cassette/tracker.ts';
import type { Rule } from '../../config/rules/rules.ts';
import type { Action, Timeline } from './timeline.ts';

/** A session, as one of those that replay can follow. */
export interface Track {
  session: Session;
  /** Higher for a newer session. */
  age: number;
  stepsAfter: Timeline;
  machine: MachineValues;
  /** What may vary in its requests. Sessions with the same rules share the list. */
  rules: readonly Rule[];
}

/** A request or notification that the client sent. */
export interface Recording {
  track: Track;
  message: Recorded<'request' | 'notification'>;
  /** Missing for a notification. */
  exchange: Exchange | undefined;
  /** How many tool calls its session made before it. */
  callsBefore: number;
}

export const locationOf = ({ track, message }: Recording): Location => ({
  file: track.session.file,
  line: message.line,
});

/** What the server did after it. */
export function stepsOf({ track, message, exchange }: Recording): Action[] {
  return track.stepsAfter(message, exchange);
}
