import { equalJson } from '../../base/compare/diff-json.ts';
import { getOrAdd, groupBy } from '../../base/maps.ts';
import { LISTINGS, type Listing } from '../../protocol/era.ts';
import { findFlaws } from '../flaws/find-flaws.ts';
import type { Flaw, FlawedItem } from '../flaws/flaw.ts';
import type { ChangedItem } from './change.ts';
import { changeOfFlaw, levelOf, type Policy } from './policy.ts';
import { RULES } from './rules.ts';
import type { Surface } from './surface.ts';

const keyOfItem = ({ part, name }: Pick<FlawedItem, 'part' | 'name'>): string =>
  part === 'server' ? part : `${part} ${name}`;

/** Other hidden text or poison in the same place is news. Another count or wrong value there is not. */
function keyOfFlaw({ rule, path, detail, refusers }: Flaw): string {
  const isAboutText = rule === 'text-hidden' || rule.startsWith('poison-');
  return JSON.stringify([rule, path, refusers, isAboutText && detail]);
}

/** Tells whether an item differs between two surfaces. Only such an item can have a new flaw. */
function changedBetween(before: Surface, after: Surface): (part: Listing['key'], name: string) => boolean {
  const [was, now] = [before, after].map(
    (surface) => new Map(LISTINGS.map(({ key, by }) => [key, groupBy(surface[key] ?? [], (item) => String(item[by]))])),
  );
  return (part, name) => !equalJson(was?.get(part)?.get(name), now?.get(part)?.get(name));
}

/** Whether the old side saw the place of a flaw at all. If not, the flaw may have been there all along. */
function wasSeen({ path: [field] }: Flaw, before: Surface): boolean {
  const list = LISTINGS.find(({ key }) => key === field);
  return (list ? before[list.key] : before.capabilities) !== undefined;
}

/** Adds to the compared items the lint errors that only the new side has. */
export async function addNewFlaws(
  subjects: ChangedItem[],
  before: Surface,
  after: Surface,
  policy: Policy,
): Promise<void> {
  const compared = new Map(subjects.map((subject) => [keyOfItem(subject), subject]));
  const hasChanged = changedBetween(before, after);
  const wanted = (part: Listing['key'], name: string): boolean =>
    compared.has(keyOfItem({ part, name })) && hasChanged(part, name);
  const isError = (flaw: Flaw): boolean => [RULES[flaw.rule], levelOf(flaw, policy)].includes('breaking');
  // The comparison has its own words for an item that is now listed twice.
  const isReported = ({ rule, path }: Flaw): boolean => rule === 'name-repeated' && path.length === 0;

  const known = new Map<string, Set<string>>();
  // The old side is read by the new side's revision, so that only what its items say counts.
  const old = { ...before, protocolVersion: after.protocolVersion };
  for (const item of await findFlaws(old, wanted)) known.set(keyOfItem(item), new Set(item.flaws.map(keyOfFlaw)));

  for (const item of await findFlaws(after, wanted)) {
    const key = keyOfItem(item);
    const errors = item.flaws.filter((flaw) => isError(flaw) && !isReported(flaw));
    const unknown = errors.filter((flaw) => !known.get(key)?.has(keyOfFlaw(flaw)));
    const fresh = item.part === 'server' ? unknown.filter((flaw) => wasSeen(flaw, before)) : unknown;
    if (fresh.length === 0) continue;
    if (!compared.has(key)) subjects.unshift({ part: item.part, name: item.name, changes: [] });
    const subject = getOrAdd(compared, key, () => subjects[0] as ChangedItem);
    subject.changes = [...subject.changes, ...fresh.map(changeOfFlaw)];
  }
}
