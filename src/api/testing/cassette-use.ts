import type { Voice } from '../../base/advice.ts';
import type { LoosenedMatch, Miss } from '../../replay/match/miss.ts';
import type { Recorder } from '../record.ts';
import type { CommandService } from './command-door.ts';
import type { MadeCall } from './made-calls.ts';
import type { Owner } from './owner.ts';
import type { WantedServer } from './server-likeness.ts';
import type { Take } from './take.ts';

/** What may be recorded: `all` again, only what is `new`, or `none`, as in CI. */
export type RecordingMode = 'all' | 'new' | 'none';

/** What a test runner knows of one call of `useCassette` or `serveCassette`. */
export interface UseContext {
  file: string;
  mode: RecordingMode;
  owner: Owner;
  /** The same for all the calls of one attempt at a test. */
  attempt: object;
  /** That attempt's earlier calls for this cassette. */
  earlier: readonly WantedServer[];
  /** The recordings in progress that this one joins, by their cassette's path. */
  takes: Map<string, Take>;
  /** Whether recording again replaces all that the test had, and not only this call's sessions. */
  replacesWholeTest: boolean;
  voice: Voice;
}

/** A cassette that one test records or replays. */
export interface CassetteUse extends Pick<Recorder, 'transport' | 'listen'> {
  serveCommand: CommandService;
  readonly calls: readonly MadeCall[];
  readonly misses: readonly Miss[];
  loosened(): readonly LoosenedMatch[];
  /** Disconnects the clients. Rejects with what fails the test. */
  stop(): Promise<void>;
  /** Saves what a test that passed has recorded. For one that failed, it rejects if the server may be why. */
  settle(passed: boolean): Promise<void>;
}

/** Ends a test's uses. All stop before any is saved, since a miss in one fails the test for all of them. */
export async function endUses(uses: readonly CassetteUse[], passed: boolean): Promise<void> {
  const stopped = await Promise.allSettled(uses.map((use) => use.stop()));
  const failures: unknown[] = stopped.flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason] : []));
  const stillPassed = passed && failures.length === 0;
  for (const use of uses) await use.settle(stillPassed).catch((error: unknown) => failures.push(error));
  if (failures.length > 1) throw new AggregateError(failures, failures.map(String).join('\n\n'));
  if (failures.length > 0) throw failures[0];
}
