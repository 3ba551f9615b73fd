import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { requireKnownOptions } from '../api/option-names.ts';
import { openRecorder, type RecordOptions } from '../api/record.ts';
import { openReplayer, type ReplayOptions } from '../api/replay.ts';
import { HEADER_LINE } from '../cassette/entry.ts';
import { CassetteParser } from '../cassette/parser.ts';
import { requirePlain } from '../cassette/protection.ts';
import type { Session } from '../cassette/read.ts';
import { getOrAdd } from '../collections/maps.ts';
import { McprecError } from '../outcome/error.ts';
import { printable } from '../text/printable.ts';
import { describeEnding } from '../transport/connection.ts';
import type { SdkTransport } from '../transport/in-process.ts';
import type { Target } from '../transport/target.ts';
import { Take } from './take.ts';
import { afterAllPassed, afterScope, currentScope, type Scope, snapshotMode } from './test-scope.ts';
import { watchCalls } from './to-have-called-tool.ts';

export interface UseCassetteOptions
  extends Omit<ReplayOptions, 'recordMissesFrom'>,
    Pick<RecordOptions, 'interceptors'> {
  /** What to record from, when the cassette is missing or vitest runs with `-u`. Replay never touches it. */
  server?: Target;
}

const STDERR_LINES = 20;
/** Stands for every test where there are no hooks to tell them apart. */
const ANY_TEST = {};
/** How often each test has asked for each cassette. */
const uses = new WeakMap<Scope, Map<string, number>>();

/** Why a recorded server ended by itself, which an SDK client only reports as a closed connection. */
function crashIn(file: string, lines: Buffer[]): McprecError | undefined {
  const entries = new CassetteParser(file).push(Buffer.concat([Buffer.from(HEADER_LINE), ...lines]));
  const close = entries.find((entry) => entry.type === 'close');
  if (!close || (!close.code && close.error === undefined)) return undefined;
  const stderr = entries.flatMap((entry) => (entry.type === 'stderr' ? printable(entry.text) : []));
  const hint = stderr.length > 0 ? ["The server's stderr:", ...stderr.slice(-STDERR_LINES)].join('\n  ') : undefined;
  return new McprecError(`while ${file} was recorded, the server ${describeEnding(close)}`, { hint });
}

async function recordInto(file: string, server: Target, options: UseCassetteOptions): Promise<SdkTransport> {
  const scope = currentScope();
  const test = scope?.name;
  if (existsSync(file)) await requirePlain(file, 'recording it again');
  const take = await Take.of(file);
  const lines: Buffer[] = [];
  const sinks = () => [{ write: (batch: Buffer[]): void => void lines.push(...batch) }];
  const recorder = await openRecorder(server, { output: file, draft: true, sinks, test }, options);
  const end = take.begin(test, scope ?? ANY_TEST);
  afterAllPassed(take.prune);
  afterScope(async (passed) => {
    await recorder.close();
    end(passed ? lines : undefined);
    const crash = passed ? undefined : crashIn(file, lines);
    if (crash) throw crash;
  });
  return recorder.transport();
}

/** The session that this test recorded at this point. A test that has none, as after a rename, may use any. */
function ownSessions(file: string): (sessions: Session[]) => Session[] {
  const scope = currentScope();
  if (!scope) return (sessions) => sessions;
  const counts = getOrAdd(uses, scope, () => new Map());
  const nth = counts.get(resolve(file)) ?? 0;
  counts.set(resolve(file), nth + 1);
  return (sessions) => {
    const own = sessions.filter(({ open }) => open?.test === scope.name);
    return nth < own.length ? own.slice(nth, nth + 1) : own.length > 0 ? own : sessions;
  };
}

async function replayFrom(file: string, options: UseCassetteOptions): Promise<SdkTransport> {
  const replayer = await openReplayer(file, options, ownSessions(file));
  afterScope(() =>
    replayer.close().catch(({ message }: Error) => {
      const ignore = (flags: string): string =>
        `{ ignore: [${flags.replace(/ ?--ignore '?(.*?)'?(?= --ignore|$)/g, ", '$1'").slice(2)}] }`;
      const reworded = message
        .replace(/(?<=Record it: {3}).*/g, options.server ? 'vitest -u' : '$&')
        .replace(/(?<=Or ignore: {3}).*/g, ignore);
      throw new McprecError(reworded);
    }),
  );
  return replayer.transport();
}

/**
 * A transport for an SDK client that replays a cassette in this process, and is closed when the test ends. Like a
 * snapshot, a missing cassette is recorded, except in CI, and `vitest -u` records again. A miss fails the test.
 *
 * @example
 * await client.connect(await useCassette('cassettes/notes.mcp.jsonl', { server: { command: 'node', args: ['server.js'] } }));
 */
export async function useCassette(file: string, options: UseCassetteOptions = {}): Promise<SdkTransport> {
  requireKnownOptions(options);
  const { server } = options;
  const mode = snapshotMode();
  const missing = !existsSync(file);
  if (missing && (mode === 'none' || !server)) {
    const hint = server
      ? 'Cassettes are not recorded in CI. Run the test locally, and commit the file.'
      : 'Check the path, or give { server } for it to be recorded.';
    throw new McprecError(`there is no cassette ${file}`, { hint });
  }
  const records = server && (missing || mode === 'all' || Take.isUnderWay(file));
  return watchCalls(await (records ? recordInto(file, server, options) : replayFrom(file, options)));
}
