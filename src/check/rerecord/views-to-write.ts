/** Decides what each message that changes or is new is written with. */
import type { Json } from '../../base/json/json.ts';
import { eachLeaf } from '../../base/tokens/leaves.ts';
import type { Recorded } from '../../cassette/recorded.ts';
import { serverOf } from '../../protocol/era.ts';
import { isOpening } from '../../protocol/methods.ts';
import { viewOf } from '../driver/views.ts';
import type { Rendering, Rereading } from './rereader.ts';
import { hideTheSame } from './secret-tags.ts';

function wordsIn(value: Json | undefined): Set<string> {
  const words = new Set<string>();
  eachLeaf(value, (text) => {
    for (const word of text.split(/[^\w-]+/)) if (word) words.add(word);
  });
  return words;
}

/** The words that the client is newly recorded as sending. */
function newlySent(renderings: Rereading['renderings']): Set<string> {
  const sent = [...renderings].filter(([{ from }, { same }]) => from === 'client' && !same);
  const words = sent.flatMap(([, { earlier, translated }]) => {
    const before = wordsIn(earlier && viewOf(earlier.body));
    return [...wordsIn(translated())].filter((word) => !before.has(word));
  });
  return new Set(words);
}

/** Whether putting the earlier values back would take away one that the client goes on to send. */
function losesOneOf(sent: Set<string>, { settled, translated, excuses }: Rendering): boolean {
  if (sent.size === 0 || excuses.every((why) => typeof why === 'string')) return false;
  const kept = wordsIn(settled);
  return [...wordsIn(translated())].some((word) => sent.has(word) && !kept.has(word));
}

/** What a rule lets vary in the answer to one question says nothing of the answer to another. */
const isIgnoredInPart = ({ excuses }: Rendering): boolean =>
  excuses.some((why) => typeof why !== 'string' && !why.builtIn && why.varies !== 'handle');

/** The answers in which the server gives another version of itself. */
function newIntroductions({ turns }: Rereading): Recorded[] {
  return [...turns].flatMap(([{ message, answer }, earlier]) => {
    const { method } = message.body;
    if (!answer || !isOpening(method)) return [];
    const [before, after] = [earlier.answer, answer].map((one) => serverOf(method, one?.body.result)?.version);
    return before === after ? [] : [answer];
  });
}

/**
 * The view for each of a session's fresh messages that can't keep its earlier line. With `hasChanged`, that includes
 * the server's version, so that the cassette doesn't credit new answers to an old release.
 */
export function viewsToWrite(rereading: Rereading, hasChanged: boolean): Map<Recorded, () => Json> {
  const { turns, renderings } = rereading;
  const sent = newlySent(renderings);
  const introductions = new Set(hasChanged ? newIntroductions(rereading) : []);
  const askedAnew = new Set<Recorded | undefined>(
    [...turns.keys()].filter(({ message }) => !renderings.get(message)?.same).map(({ answer }) => answer),
  );

  const views = new Map<Recorded, () => Json>();
  for (const [message, rendering] of renderings) {
    const { same, settled, translated, body } = rendering;
    const takesFreshValues =
      introductions.has(message) ||
      losesOneOf(sent, rendering) ||
      (askedAnew.has(message) && isIgnoredInPart(rendering));
    if (same && !takesFreshValues) continue;
    const canSettle = settled !== undefined && !takesFreshValues && hideTheSame(settled, viewOf(body));
    views.set(message, canSettle ? () => settled : translated);
  }
  return views;
}
