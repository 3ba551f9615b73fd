import { canonicalJson, type Json } from '../../base/json/json.ts';
import { getOrAdd } from '../../base/maps.ts';
import { looseKey, MAX_PAIRINGS, pairByLikeness } from './items.ts';

/** How the items of one list are compared. `index` is the recorded item's, or the live one's if there is none. */
export interface ItemSettler {
  /** What is left of a live item without its noise: one item, or none. */
  settle(recorded: Json | undefined, live: Json | undefined, index: number): Json[];
  /** Whether two items differ only in noise. If not, it leaves no trace. */
  matches(recorded: Json, live: Json | undefined, index: number): boolean;
  toRecorded(text: string): string;
  /** For a listing, whose items pair by name whatever else changed. */
  nameOf: ((item: Json) => string) | undefined;
}

/** The live items in the recorded order, and then those that are new. */
export function settleUnordered(recorded: Json[], live: Json[], items: ItemSettler): Json[] {
  const settled: (Json[] | undefined)[] = recorded.map(() => undefined);
  const left = new Set(live.keys());
  const pairBy = (keyOf: (item: Json) => string, exactly: boolean): void => {
    const groups = new Map<string, Set<number>>();
    for (const at of left) getOrAdd(groups, keyOf(live[at] as Json), () => new Set<number>()).add(at);
    let budget = MAX_PAIRINGS + recorded.length;
    for (const [index, item] of recorded.entries()) {
      const group = settled[index] ? undefined : groups.get(keyOf(item));
      for (const at of group ?? []) {
        if (exactly && (budget-- < 0 || !items.matches(item, live[at], index))) continue;
        settled[index] = exactly ? [item] : items.settle(item, live[at], index);
        group?.delete(at);
        left.delete(at);
        break;
      }
    }
  };
  if (items.nameOf) pairBy(items.nameOf, false);
  pairBy((item) => items.toRecorded(canonicalJson(item)), true);
  pairBy(looseKey, true);
  pairBy(() => '', true);

  const lost = [...recorded.keys()].filter((index) => !settled[index]);
  const spare = [...left];
  const partners = pairByLikeness(
    lost.map((index) => recorded[index] as Json),
    spare.map((at) => live[at] as Json),
  );
  for (const [position, index] of lost.entries()) {
    const at = spare[partners[position] ?? -1] ?? -1;
    settled[index] = items.settle(recorded[index], live[at], index);
    left.delete(at);
  }
  const added = [...left].flatMap((at) => items.settle(undefined, live[at], at));
  return [...settled.flatMap((paired) => paired ?? []), ...added];
}
