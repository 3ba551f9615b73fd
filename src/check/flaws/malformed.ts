import { field, type Json, type JsonObject, listField, stringField } from '../../base/json/json.ts';
import type { Listing } from '../../protocol/era.ts';

/** Something that a server sent and that has no place in a surface's lists, kept as it was. */
export type Malformed = {
  part: Listing['key'] | 'server';
  what: 'list' | 'item' | 'nextCursor' | 'instructions';
  /** Missing where the server left it out. */
  value?: Json;
};

/** The items that have what identifies them. `malformedIn` gives the others. */
export function namedItems(items: readonly Json[], { by }: Listing): JsonObject[] {
  return items.filter((item): item is JsonObject => stringField(item, by) !== undefined);
}

/** What is out of place in one page of a listing. */
export function malformedIn(page: Json | undefined, { key, by }: Listing): Malformed[] {
  const list = field(page, key);
  const cursor = field(page, 'nextCursor');
  const nameless = listField(page, key).filter((item) => stringField(item, by) === undefined);
  const found = nameless.map((value): Malformed => ({ part: key, what: 'item', value }));
  if (!Array.isArray(list)) found.push({ part: key, what: 'list', value: list });
  if (cursor !== undefined && typeof cursor !== 'string') found.push({ part: key, what: 'nextCursor', value: cursor });
  return found;
}

/** What is out of place in the result that opens a connection. */
export function malformedOpening({ instructions }: JsonObject): Malformed[] {
  if (instructions === undefined || typeof instructions === 'string') return [];
  return [{ part: 'server', what: 'instructions', value: instructions }];
}
