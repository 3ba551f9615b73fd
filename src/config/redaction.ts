import type { RedactOptions } from '../redact/redactor.ts';
import type { RedactSection } from './sections/redact.ts';

/** What flags or a caller ask to hide, on top of what the config does; false if redaction is off. */
export function withConfiguredRedaction(
  asked: RedactOptions | false | undefined,
  config: { redact?: RedactSection },
): RedactOptions | false {
  const { enabled = true, keys = [], patterns = [], emails = false, allow } = config.redact ?? {};
  if (asked === false || (!enabled && !asked)) return false;
  return {
    keys: [...keys, ...(asked?.keys ?? [])],
    patterns: [...patterns, ...(asked?.patterns ?? [])],
    allow: (allow ?? asked?.allow) && {
      values: [...(allow?.values ?? []), ...(asked?.allow?.values ?? [])],
      keys: [...(allow?.keys ?? []), ...(asked?.allow?.keys ?? [])],
    },
    emails: asked?.emails ?? emails,
  };
}
