import { LIBRARY_VOICE, type Voice, word } from './advice.ts';
import type { Warn } from './error.ts';

/** What a user of the library gives as `warn`. */
export type WarningListener = (message: string) => void;

const voices = new WeakMap<WarningListener, Voice>();

/**
 * Words each warning in `voice` for `listener`. Given as a library function's `warn`, the result keeps that voice.
 *
 * @example
 * await verify('cassettes', server, { warn: warnIn(COMMAND_LINE_VOICE, console.error) });
 */
export function warnIn(voice: Voice, listener: WarningListener): Warn {
  const warn: Warn = (message) => listener(word(message, voice));
  voices.set(warn, voice);
  return warn;
}

/** Without a listener of the caller's, a remark is a process warning and so can't go unseen. */
export const processWarning: WarningListener = (message) => process.emitWarning(message, 'McprecWarning');

/** A caller's `warn` as features take it. One that has no voice of its own hears the library's words. */
export function warnFor(listener: WarningListener = processWarning): Warn {
  return voices.has(listener) ? (listener as Warn) : warnIn(LIBRARY_VOICE, listener);
}

/** Gives `wrapper`, which passes warnings on to `inner`, the voice that `inner` has. */
export function inVoiceOf(inner: Warn | undefined, wrapper: Warn): Warn {
  const voice = inner && voices.get(inner);
  if (voice) voices.set(wrapper, voice);
  return wrapper;
}

/** The voice of whoever listens to `warn`, for other text that the same reader gets. */
export function voiceOf(warn: WarningListener = processWarning): Voice {
  return voices.get(warn) ?? LIBRARY_VOICE;
}
