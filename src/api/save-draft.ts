import type { Warn } from '../base/error.ts';
import { replaceCassette } from '../cassette/file-sink.ts';
import { replaceSessions } from '../check/rerecord/replace-sessions.ts';
import type { RereadOptions } from '../check/rerecord/rereader.ts';
import { rulesFor } from '../check/rerecord/rules-for.ts';
import {
  cassetteBytes,
  countChanged,
  joinLines,
  readEarlier,
  sessionsFrom,
  splitLines,
} from '../check/rerecord/stored-lines.ts';
import { weightWarning } from '../check/rerecord/weight.ts';
import type { CassetteRecorder } from '../record/recorder.ts';
import { withLittleStderr } from '../record/script/little-stderr.ts';
import type { Config } from './config.ts';

interface DraftOptions extends Omit<RereadOptions, 'rules'> {
  config: Config;
  warn: Warn;
  /** A signature or a seal vouches for one run, so such a cassette keeps nothing of an earlier one. */
  isProtected: boolean;
}

export interface SavedDraft {
  changedLines: number | undefined;
  omittedStderr: number;
}

/** Replaces a cassette with what a script recorded. A file that would not change is not written. */
export function saveDraft(recorder: CassetteRecorder, options: DraftOptions): SavedDraft {
  const { file, redactor } = recorder;
  const { config, warn, isProtected } = options;
  const fresh = withLittleStderr(splitLines(recorder.drafted().toString()));
  const earlier = isProtected ? undefined : readEarlier(file);
  let { lines } = fresh;
  if (earlier) {
    const merged = replaceSessions(file, earlier, lines, { ...options, redactor, rules: rulesFor(file, config, warn) });
    lines = withLittleStderr(merged).lines;
  }

  const changedLines = earlier && countChanged(earlier.lines, lines);
  const bytes = earlier ? cassetteBytes(lines, earlier) : joinLines(lines);
  if (!earlier) recorder.commit(bytes);
  else if (changedLines !== 0) replaceCassette(file, bytes);
  const warning = weightWarning(file, bytes.length, () => sessionsFrom(file, lines));
  if (warning) warn(warning);
  return { changedLines, omittedStderr: fresh.omitted };
}
