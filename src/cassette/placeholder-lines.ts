import { PLACEHOLDER_START } from '../redact/placeholder.ts';
import { splitCassette } from './lines.ts';

/** The lines of a cassette, or of some of its entries, in which a secret was replaced. */
export function linesWithPlaceholders(bytes: Buffer): string[] {
  return splitCassette(bytes)
    .filter((line) => line.includes(PLACEHOLDER_START))
    .map(String);
}
