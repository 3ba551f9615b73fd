import { parseDuration } from '../base/text/quantity.ts';
import type { SnapshotOptions } from '../check/drift/options.ts';
import type { Flags, FlagValues } from './command.ts';
import { askedRedaction, REDACT_FLAGS } from './redact-flags.ts';
import { TARGET_FLAGS } from './target.ts';

/** The flags of the commands that ask a live server what it offers. */
export const SNAPSHOT_FLAGS = {
  ...TARGET_FLAGS,
  era: { value: 'ERA', help: 'Speak legacy (with a handshake), modern (2026-07-28) or this protocol version' },
  timeout: { value: 'DURATION', help: 'How long to wait for each answer (30s)' },
  ...REDACT_FLAGS,
} as const satisfies Flags;

export function snapshotOptions(flags: FlagValues<typeof SNAPSHOT_FLAGS>): SnapshotOptions {
  const timeoutMs = flags.timeout === undefined ? undefined : parseDuration('--timeout', flags.timeout);
  return { era: flags.era, timeoutMs, redact: askedRedaction(flags), config: flags.config };
}
