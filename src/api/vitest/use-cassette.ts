import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Voice } from '../../base/advice.ts';
import { McprecError } from '../../base/error.ts';
import { getOrAdd } from '../../base/maps.ts';
import { printable } from '../../base/text/printable.ts';
import { HEADER_LINE } from '../../cassette/entry.ts';
import { requirePlain } from '../../cassette/protection.ts';
import { type Cassette, parseCassette, readCassette, type Session } from '../../cassette/read.ts';
import type { Sink } from '../../cassette/sink.ts';
import { rulesFor } from '../../check/rerecord/rules-for.ts';
import { SERVER } from '../../config/options/kinds.ts';
import type { OptionTable } from '../../config/options/table.ts';
import { RECORD_OPTIONS, type RecordOptions } from '../../record/options.ts';
import { withoutLateSecrets } from '../../record/stored-secrets/redact-known.ts';
import { UPSTREAM_OPTIONS, type UpstreamOptions, upstreamOptionsIn } from '../../record/upstream/options.ts';
import type { Redactor } from '../../redact/redactor.ts';
import { type Miss, wordMiss } from '../../replay/match/miss.ts';
import type { ReplayOptions } from '../../replay/options.ts';
import { REPLAY_OPTIONS } from '../../replay/options.ts';
import { describeMisses } from '../../replay/verdict.ts';
import { describeEnding } from '../../transport/connection.ts';
import type { SdkTransport } from '../../transport/in-process.ts';
import type { Target } from '../../transport/target.ts';
import { pathsOf } from '../arguments.ts';
import { checkCall } from '../check-call.ts';
import { loadConfig } from '../config.ts';
import { settle } from '../defaults.ts';
import { openRecorder } from '../record.ts';
import { openReplayer } from '../replay.ts';
import { noticeVariablesOf } from '../variables-notice.ts';
import { Owner } from './owners.ts';
import { Take } from './take.ts';
import { afterAllPassed, afterScope, currentScope, snapshotMode, type TestScope } from './test-scope.ts';
import { watchCalls } from './to-have-called-tool.ts';
import { rethrowInTest, vitestVoice, warnInTest } from './voice.ts';

export interface UseCassetteOptions
  extends Omit<ReplayOptions, 'recordMissesFrom' | 'sign' | 'encryptTo'>,
    UpstreamOptions,
    Pick<RecordOptions, 'interceptors'> {
  /** What to record from, when the cassette is missing or vitest runs with `-u`. Replay never touches it. */
  server?: Target;
}

const { recordMissesFrom: _live, sign: _sign, encryptTo: _encryptTo, ...REPLAYING } = REPLAY_OPTIONS;
const OPTIONS: OptionTable<UseCassetteOptions> = {
  ...REPLAYING,
  ...UPSTREAM_OPTIONS,
  interceptors: RECORD_OPTIONS.interceptors,
  server: SERVER,
};

const NOT_IN_CI = 'Cassettes are not recorded in CI. Run the test locally, and commit the file.';
const STDERR_LINES = 20;
/** Stands for every test where there are no hooks to tell them apart. */
const ANY_TEST = {};
/** How often each test has asked for each cassette. */
const uses = new WeakMap<object, Map<string, number>>();

/** One call of `useCassette`. */
interface Use {
  scope: TestScope | undefined;
  /** How many calls for the same cassette its test made before. */
  nth: number;
}

/** Must come before any `await`, or calls that run side by side would be numbered by chance. */
function countUse(file: string): Use {
  const scope = currentScope();
  const counts = getOrAdd(uses, scope ?? ANY_TEST, () => new Map());
  const nth = counts.get(resolve(file)) ?? 0;
  counts.set(resolve(file), nth + 1);
  return { scope, nth };
}

/** Why a recorded server ended by itself, which an SDK client only reports as a closed connection. */
function crashIn(file: string, lines: Buffer[]): McprecError | undefined {
  const [session] = parseCassette(file, Buffer.concat([Buffer.from(HEADER_LINE), ...lines])).sessions;
  const { close, entries = [] } = session ?? {};
  if (!close || (!close.code && close.error === undefined)) return undefined;
  const stderr = entries.flatMap((entry) => (entry.type === 'stderr' ? printable(entry.text) : []));
  const hint = stderr.length > 0 ? ["The server's stderr:", ...stderr.slice(-STDERR_LINES)].join('\n  ') : undefined;
  return new McprecError(`while ${file} was recorded, the server ${describeEnding(close)}`, {
    code: 'server-failed',
    hint,
  });
}

async function recordInto(
  file: string,
  server: Target,
  { scope, nth }: Use,
  options: UseCassetteOptions,
): Promise<SdkTransport> {
  const owner = new Owner(scope);
  const test = owner.name;
  if (existsSync(file)) await requirePlain(file, 'recording it again');
  const take = Take.of(file, owner);
  const lines: Buffer[] = [];
  let redactor: Redactor | undefined;
  const sinks = (used: Redactor): Sink[] => {
    redactor = used;
    return [{ write: (batch) => void lines.push(...batch) }];
  };
  const { interceptors, redact } = options;
  const recording = {
    ...upstreamOptionsIn(options),
    interceptors,
    machineValues: options.machineValues,
    redact,
    config: options.config,
    warn: warnInTest(options),
  };
  const config = await loadConfig(options.config);
  const { machineValues, warn } = settle(RECORD_OPTIONS, recording, config, 'record');
  const recorder = await openRecorder(server, { output: file, draft: true, sinks, test }, recording);
  const merging = { server, machineValues, warn, rules: rulesFor(file, config, warn), redactor: redactor as Redactor };
  const end = take.begin(test, scope ?? ANY_TEST, nth, merging);
  if (snapshotMode() === 'all') afterAllPassed(take.prune);
  afterScope(async (passed) => {
    await recorder.close();
    const entries = withoutLateSecrets(Buffer.concat(lines), merging.redactor);
    end(passed ? [entries] : undefined);
    if (passed) await noticeVariablesOf(file, entries, warn);
    const crash = passed ? undefined : crashIn(file, lines);
    if (crash) throw crash;
  });
  return recorder.transport();
}

/**
 * The session that this test recorded at this point. A test that has none may use those of no test in its file, as
 * after a rename, or any if it has no server to record its own from.
 */
function sessionsFor({ scope, nth }: Use, { sessions }: Cassette, mayRecord: boolean): Session[] {
  const owner = new Owner(scope);
  const own = sessions.filter((session) => owner.owns(session));
  if (own.length === 0) return mayRecord ? sessions.filter((session) => !owner.isTaken(session)) : sessions;
  return nth < own.length ? own.slice(nth, nth + 1) : own;
}

/** The error of a replay that ended badly, which begins with its misses, with those in a test's words. */
function withMissesWorded(error: Error, misses: readonly Miss[], voice: Voice): McprecError {
  const worded = misses.map((miss) => ({ ...miss, message: wordMiss(miss, voice) }));
  const rest = error.message.slice(describeMisses(misses)?.length);
  return new McprecError(`${describeMisses(worded) ?? ''}${rest}`, { code: 'miss' });
}

async function replayFrom(cassette: Cassette, options: UseCassetteOptions): Promise<SdkTransport> {
  const { server, interceptors: _, ...replaying } = options;
  const replayer = await openReplayer(cassette, { ...replaying, warn: warnInTest(options) }).catch(rethrowInTest);
  afterScope(() =>
    replayer.close().catch((error: Error) => {
      throw withMissesWorded(error, replayer.misses, vitestVoice(server !== undefined));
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
  pathsOf(file);
  const [mode, use] = [snapshotMode(), countUse(file)];
  await checkCall('useCassette', OPTIONS, options, { writesPlain: options?.server && "a test's cassette" });
  const { server } = options;
  const missing = !existsSync(file);
  if (missing && (mode === 'none' || !server)) {
    const hint = server ? NOT_IN_CI : 'Check the path, or give { server } for it to be recorded.';
    throw new McprecError(`there is no cassette ${file}`, { code: 'file-access', hint });
  }
  if (server && (missing || mode === 'all' || Take.isNew(file)))
    return watchCalls(await recordInto(file, server, use, options));
  const cassette = await readCassette(file, { identity: options.identity, warn: warnInTest(options) });
  const sessions = sessionsFor(use, cassette, server !== undefined);
  if (!server || sessions.length > 0) return watchCalls(await replayFrom({ file, sessions }, options));
  if (mode === 'none') throw new McprecError(`${file} has no session for this test`, { code: 'miss', hint: NOT_IN_CI });
  return watchCalls(await recordInto(file, server, use, options));
}
