import { option, type Phrase, phrase } from '../../base/advice.ts';
import type { PassReason } from '../../cassette/upstream/entries.ts';
import type { CommandTarget } from '../../transport/target.ts';
import { BASE_ADVICE } from './recording-policy.ts';

const CONTAINER_TOOL = /(?:^|[\\/])(?:docker|podman|nerdctl|container)(?:\.exe)?$/i;

function likelyCause({ command }: CommandTarget, reasons: ReadonlySet<PassReason>): Phrase {
  if (reasons.has('left-out')) {
    return phrase`The server reached hosts that ${option('upstreamHosts')} or ${option('upstreamSkipHosts')} leaves out.`;
  }
  if ([...reasons].some((reason) => reason !== 'launcher')) return 'All that the server sent had to pass unrecorded.';
  const unseen = CONTAINER_TOOL.test(command)
    ? "A container doesn't get the variables that lead to the recorder."
    : 'Either no call made one, or the server ignores proxy variables, as Java does, and Go for localhost.';
  return phrase`${unseen}\n  ${BASE_ADVICE}`;
}

/** Why a recording may hold no upstream request. `reasons` are those of the traffic that was passed. */
export function caughtNothing(target: CommandTarget, reasons: ReadonlySet<PassReason>): Phrase {
  const whose = target.name === undefined ? '' : ` of ${target.name}`;
  return phrase`no upstream request${whose} was recorded\n\n  ${likelyCause(target, reasons)}`;
}
