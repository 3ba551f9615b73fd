import { inertInGitHub } from '../base/text/github-log.ts';
import { printableLines } from '../base/text/printable.ts';

/** Tells the user something on stderr, which keeps stdout for results and the protocol. */
export function say(message: string): void {
  process.stderr.write(`mcprec: ${inertInGitHub(printableLines(message))}\n`);
}
