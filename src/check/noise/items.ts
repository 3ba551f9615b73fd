import { likeness } from '../../base/compare/diff-json.ts';
import { canonicalJson, type Json, stringField } from '../../base/json/json.ts';
import type { Path } from '../../base/json/json-text.ts';
import type { Listing } from '../../protocol/era.ts';
import { findGenerated } from './generated.ts';
import { findTimes } from './times.ts';
import { replaceTokens } from './token-index.ts';

/** How many pairs of items are worth trying, since that takes the square of their number. */
export const MAX_PAIRINGS = 40_000;

/** The step in a path for an item: in a listing its name, elsewhere its index. */
export function itemStep(
  listing: Listing | undefined,
  path: Path,
  item: Json | undefined,
  index: number,
): string | number {
  return (path.length === 1 && path[0] === listing?.key ? stringField(item, listing?.by ?? '') : undefined) ?? index;
}

/** For each recorded item, the index of the live item that is most like it. The best matches are made first. */
export function pairByLikeness(recorded: Json[], live: Json[]): (number | undefined)[] {
  if (recorded.length * live.length > MAX_PAIRINGS) return recorded.map((_, at) => (at < live.length ? at : undefined));
  const scores = recorded.flatMap((item, at) =>
    live.map((other, liveAt) => ({ at, liveAt, score: likeness(item, other) })),
  );
  const partners: (number | undefined)[] = recorded.map(() => undefined);
  const taken = new Set<number>();
  for (const { at, liveAt } of scores.sort((a, b) => b.score - a.score)) {
    if (partners[at] !== undefined || taken.has(liveAt)) continue;
    partners[at] = liveAt;
    taken.add(liveAt);
  }
  return partners;
}

/** A key that two items share if they differ at most in what may be volatile. */
export function looseKey(item: Json): string {
  const text = canonicalJson(item);
  const timeless = replaceTokens(text, findTimes(text, Date.now()), () => '');
  return replaceTokens(timeless, findGenerated(timeless), () => '');
}
