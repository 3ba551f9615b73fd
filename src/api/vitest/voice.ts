import { command, LIBRARY_VOICE, type Voice, word } from '../../base/advice.ts';
import { McprecError, type Warn } from '../../base/error.ts';
import { type Report, wordReport } from '../../base/finding.ts';
import { processWarning, type WarningListener, warnIn } from '../../base/warn-in.ts';
import { renderReport } from '../../check/report/render.ts';

/** Words a remedy for someone who runs tests. `canRecord` says whether `vitest -u` has a server to record from. */
export function vitestVoice(canRecord = false): Voice {
  return (mention) => {
    if ('command' in mention)
      return canRecord && mention.command[0] === 'record' ? 'vitest -u' : LIBRARY_VOICE(mention);
    if (mention.option === 'update') return 'vitest -u';
    return LIBRARY_VOICE(mention.option === 'learn' ? command('verify', '--learn') : mention);
  };
}

export function warnInTest({ warn = processWarning }: { warn?: WarningListener }): Warn {
  return warnIn(vitestVoice(), warn);
}

/** A report as the text of a failed assertion. */
export function reportInTest(report: Report): string {
  return renderReport(wordReport(report, vitestVoice()), 'text', { color: false });
}

/** Throws an error again, with the remedies of a McprecError in a test's words. */
export function rethrowInTest(error: unknown): never {
  if (!(error instanceof McprecError)) throw error;
  const { problem, remedy, code, location, cause } = error;
  const voice = vitestVoice();
  throw new McprecError(word(problem, voice), { code, location, cause, hint: remedy && word(remedy, voice) });
}
