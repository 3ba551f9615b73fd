import { existsSync, statSync } from 'node:fs';
import { McprecError } from '../base/error.ts';
import { findCassettes } from '../cassette/find.ts';
import { requirePlain } from '../cassette/protection.ts';
import { type Cassette, isProbe, readCassette } from '../cassette/read.ts';
import { type CassetteRecorder, startRecorder } from '../record/recorder.ts';
import type { Target } from '../transport/target.ts';
import type { ReplaySettings } from './options.ts';
import { createReplay, type ReplayEngine } from './replay.ts';

/** A replay that takes what it lacks from a live server, and adds it to the last cassette, which need not exist yet. */
export async function loadFillingReplay(
  paths: readonly string[],
  target: Target,
  options: ReplaySettings,
): Promise<{ engine: ReplayEngine; recorder: CassetteRecorder }> {
  const { redact, warn = () => {} } = options;
  const files = await findCassettes(paths);
  const output = files.at(-1);
  if (output === undefined) throw new McprecError('no cassette is given');
  const cassettes: Cassette[] = [];
  for (const file of files) {
    const isNew = file === output && (!existsSync(file) || statSync(file).size === 0);
    if (file === output && !isNew) await requirePlain(file, '--on-miss record');
    cassettes.push(isNew ? { file, sessions: [] } : await readCassette(file, options));
  }
  const supplement = cassettes.some(({ sessions }) => sessions.some((session) => !isProbe(session)));
  const recorder = await startRecorder(target, { output, supplement, redact, warn });
  const fillGaps: CassetteRecorder['connect'] = () => {
    warn(`asking the live server what ${output} lacks, and recording it`);
    return recorder.connect();
  };
  return { engine: createReplay(cassettes, { ...options, fillGaps }), recorder };
}
