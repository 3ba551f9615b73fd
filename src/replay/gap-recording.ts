import { existsSync, statSync } from 'node:fs';
import { option, phrase } from '../base/advice.ts';
import { isInCi } from '../base/ci.ts';
import { McprecError } from '../base/error.ts';
import { findCassettes } from '../cassette/find.ts';
import { CHECKPOINT_START, lastLines, type Protection, requirePlain, SEALED_START } from '../cassette/protection.ts';
import { type Cassette, isProbe, readCassette } from '../cassette/read.ts';
import type { Sink } from '../cassette/sink.ts';
import { protectionFor } from '../config/shared/protection.ts';
import { type CassetteRecorder, startRecorder } from '../record/recorder.ts';
import type { Target } from '../transport/target.ts';
import { createReplay, type EngineOptions, type ReplayEngine } from './replay.ts';

/** Refuses a cassette that new sessions would leave with clear text or with a broken signature. */
async function requireProtectable(file: string, protection: Protection | undefined): Promise<void> {
  const lines = lastLines(file);
  const has = (start: string): boolean => lines.some((line) => line.startsWith(start));
  const isCovered =
    protection && (protection.encrypts || !has(SEALED_START)) && (protection.signs || !has(CHECKPOINT_START));
  if (!isCovered) await requirePlain(file, [option('recordMissesFrom')]);
}

/** A replay that takes what it lacks from a live server, and adds it to the last cassette, which need not exist yet. */
export async function loadFillingReplay(
  paths: readonly string[],
  target: Target,
  options: EngineOptions,
  otherSinks: Sink[] = [],
): Promise<{ engine: ReplayEngine; recorder: CassetteRecorder }> {
  const { redact, machineValues, warn = () => {} } = options;
  const protection = await protectionFor(options);
  const files = await findCassettes(paths);
  const output = files.at(-1);
  if (output === undefined) throw new McprecError('no cassette is given', { code: 'usage' });
  const cassettes: Cassette[] = [];
  for (const file of files) {
    const isNew = file === output && (!existsSync(file) || statSync(file).size === 0);
    if (file === output && !isNew) await requireProtectable(file, protection);
    cassettes.push(isNew ? { file, sessions: [] } : await readCassette(file, options));
  }
  const supplement = cassettes.some(({ sessions }) => sessions.some((session) => !isProbe(session)));
  const recorder = await startRecorder(target, {
    output,
    supplement,
    protection,
    redact,
    machineValues,
    warn,
    sinks: () => otherSinks,
  });
  if (isInCi()) {
    warn(phrase`this is CI, and with ${option('recordMissesFrom')} a miss calls the live server and fails nothing`);
  }
  const fillGaps: CassetteRecorder['connect'] = () => {
    warn(`asking the live server what ${output} lacks, and recording it`);
    return recorder.connect();
  };
  return { engine: createReplay(cassettes, { ...options, fillGaps }), recorder };
}
