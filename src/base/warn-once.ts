import { word } from './advice.ts';
import type { Warn } from './error.ts';
import { inVoiceOf } from './warn-in.ts';

const MAX_DISTINCT_WARNINGS = 20;

/** Passes each message on once, and only so many: whoever can reach a port must not be able to flood the terminal. */
export function warnOnce(warn: Warn | undefined): Warn {
  const said = new Set<string>();
  return inVoiceOf(warn, (message) => {
    const text = word(message);
    if (said.has(text) || said.size >= MAX_DISTINCT_WARNINGS) return;
    said.add(text);
    warn?.(message);
  });
}
