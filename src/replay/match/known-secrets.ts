import { dirname } from 'node:path';
import { getOrAdd, groupBy } from '../../base/maps.ts';
import { createTagger } from '../../redact/tag.ts';
import type { Track } from './recording.ts';
import type { Candidate } from './request-index.ts';

const taggers = new WeakMap<Track, ((secret: string) => string)[]>();

/** How many of a candidate's placeholders provably hide the values that the client sent. */
function proofsFor({ queue: { track }, bindings }: Candidate, tags: Map<string, string[]>): number {
  const { file } = track.session;
  // A recorder that names its own file tags by the folder.
  const ofTrack = getOrAdd(taggers, track, () => [file, dirname(file)].map(createTagger));
  return bindings.filter(([identity, value]) =>
    identity.startsWith('env:')
      ? process.env[identity.slice('env:'.length)] === value
      : getOrAdd(tags, value, () => ofTrack.map((tagOf) => tagOf(value))).includes(identity),
  ).length;
}

/**
 * Of a session's requests that differ only in their secrets, those whose secrets the client has. A tag tells that only on
 * the machine and at the path where it was made; elsewhere all of them stay.
 */
export function withKnownSecrets(candidates: Candidate[]): Candidate[] {
  if (candidates.length < 2 || candidates.every(({ bindings }) => bindings.length === 0)) return candidates;
  return [...groupBy(candidates, ({ queue }) => queue.track).values()].flatMap((rivals) => {
    if (rivals.length < 2) return rivals;
    const tags = new Map<string, string[]>();
    const proofs = rivals.map((rival) => proofsFor(rival, tags));
    const most = proofs.reduce((a, b) => Math.max(a, b));
    return rivals.filter(({ bindings }, at) => bindings.length === 0 || proofs[at] === most);
  });
}
