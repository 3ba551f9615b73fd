import { diffJson } from '../../base/compare/diff-json.ts';
import type { Difference } from '../../base/finding.ts';
import { isObject, type Json } from '../../base/json/json.ts';
import type { Path } from '../../base/json/json-text.ts';
import { getOrAdd } from '../../base/maps.ts';
import type { Rule } from '../../config/rules/rules.ts';
import type { Notification } from '../../protocol/message.ts';
import { looseRequest } from './loose/rule-set.ts';
import type { NearMiss } from './loose/suggest.ts';
import type { Recording, Track } from './recording.ts';
import type { Queue } from './request-index.ts';
import { matchedParams, requestKey } from './request-key.ts';

const SHORTLIST = 20;

/** How to bring a client's request into a form that can be set beside a recording. */
export interface Viewpoint {
  /** The request as it would have been sent in a session. */
  asRecorded(track: Track, request: Notification): Notification;
  /** A live value without its secrets. */
  shown(recorded: Json, live: Json): Json;
}

/** The length of what two strings share at their start and end: a cheap guess at how alike two requests are. */
function sharedEnds(a: string, b: string): number {
  const limit = Math.min(a.length, b.length);
  let [start, end] = [0, 0];
  while (start < limit && a[start] === b[start]) start++;
  while (start + end < limit && a[a.length - 1 - end] === b[b.length - 1 - end]) end++;
  return start + end;
}

/** The queues whose keys look most like the request's. */
function shortlist(queues: Queue[], request: Notification): Queue[] {
  const keys = new Map<readonly Rule[], string>();
  const best: { queue: Queue; shared: number }[] = [];
  for (const queue of queues) {
    const { rules } = queue.track;
    const key = getOrAdd(keys, rules, () => requestKey(request, looseRequest(request, rules).params));
    const shared = sharedEnds(queue.key, key);
    if (shared <= (best[SHORTLIST - 1]?.shared ?? -1)) continue;
    best.splice(best.findLastIndex((other) => other.shared >= shared) + 1, 0, { queue, shared });
    best.length = Math.min(best.length, SHORTLIST);
  }
  return best.map(({ queue }) => queue);
}

/** Matching takes no arguments and empty ones as equal, but a difference should name the argument. */
function withArguments(params: Json): Json {
  return isObject(params) && params.arguments === undefined ? { ...params, arguments: {} } : params;
}

/** Differences down into JSON inside strings. Two such strings that are only spelled otherwise differ as wholes. */
function differencesOf(recorded: Json, live: Json): Difference[] {
  return diffJson(recorded, live).flatMap((whole) => {
    const inner = whole.kind === 'changed' ? diffJson(whole.before, whole.after, { intoText: true }) : [];
    return inner.length > 0
      ? inner.map(({ within: _, ...part }) => ({ ...part, path: [...whole.path, ...part.path] }))
      : [whole];
  });
}

/** Whether one path leads through the other. */
const overlap = (a: Path, b: Path): boolean => a.every((step, at) => at >= b.length || step === b[at]);

/** A request beside a recording, with every difference between them. */
export function beside(recording: Recording, request: Notification, shown: Viewpoint['shown']): NearMiss {
  const recorded = withArguments(matchedParams(recording.message.body, []));
  const live = shown(recorded, withArguments(matchedParams(request, [])));
  return { recording, recorded, live, differences: differencesOf(recorded, live) };
}

/** Like `beside`, without the differences that a rule allows. */
function besideLoosely(recording: Recording, request: Notification, view: Viewpoint): NearMiss {
  const { track, message } = recording;
  const asked = view.asRecorded(track, request);
  if (track.rules.length === 0) return beside(recording, asked, view.shown);

  const [before, after] = [message.body, asked].map((form) => withArguments(looseRequest(form, track.rules).params));
  // This comes first, since it finds the secrets in a text of which another part varies.
  const left = differencesOf(before as Json, view.shown(before as Json, after as Json));
  const near = beside(recording, asked, view.shown);
  const unexcused = near.differences.filter(({ path }) => left.some((other) => overlap(path, other.path)));
  // A rule that drops or sorts items shifts the paths, and then all the differences are shown.
  return unexcused.length > 0 || left.length === 0 ? { ...near, differences: unexcused } : near;
}

/** The recording that differs from a request in the fewest places. */
export function nearestTo(request: Notification, queues: Queue[], view: Viewpoint): NearMiss | undefined {
  const compared = shortlist(queues, request).map(({ recordings }) => besideLoosely(recordings[0], request, view));
  return compared.sort((a, b) => a.differences.length - b.differences.length)[0];
}
