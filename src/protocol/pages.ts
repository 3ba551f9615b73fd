// A listing comes in pages, each of which but the last gives the cursor that asks for the next.
import { canonicalJson, field, type Json, listField, stringField } from '../base/json/json.ts';
import type { Notification } from './message.ts';

const MAX_PAGES = 10_000;

/** A paged method, the result's key for its items, and the key that identifies an item. */
export interface Paged {
  method: string;
  key: string;
  by: string;
}

/** One reading of a listing, from its first page on. */
export class Pages {
  readonly items: Json[] = [];
  /** The cursor of the next page. There is none once the last page has been added. */
  cursor: string | undefined;
  /** Why reading on would never end. */
  problem: string | undefined;
  /** Why the reading has ended although the server gave another cursor. */
  warning: string | undefined;
  readonly #listing: Paged;
  readonly #cursors = new Set<string>();

  /** `results` are the pages that have been read already. */
  constructor(listing: Paged, results: readonly (Json | undefined)[] = []) {
    this.#listing = listing;
    for (const result of results) this.add(result);
  }

  /** Adds the page that `cursor` asked for, which has no result if it was refused. */
  add(result: Json | undefined): void {
    const { method, key } = this.#listing;
    if (this.cursor === '' && this.#leadsNowhere(result)) {
      this.cursor = undefined;
      this.warning = `${method} ends with an empty nextCursor, which leads to no new page; the server should leave it out`;
      return;
    }

    const next = stringField(result, 'nextCursor');
    for (const item of listField(result, key)) this.items.push(item);
    this.cursor = next;
    if (next === undefined) return;

    if (this.#cursors.has(next)) {
      this.problem = `${method} never ends: the server gave the cursor ${JSON.stringify(next)} twice`;
    } else if (this.#cursors.size >= MAX_PAGES) {
      this.problem = `${method} never ends: it has over ${MAX_PAGES} pages`;
    }
    this.#cursors.add(next);
  }

  /**
   * An empty cursor is valid, but many servers write one to say that there is no more. Asked for it, they refuse, or
   * repeat a page and its cursor. Any other cursor that repeats is a loop, which may hide the items behind it.
   */
  #leadsNowhere(result: Json | undefined): boolean {
    if (result === undefined) return true;
    const next = stringField(result, 'nextCursor');
    if (next === undefined || !this.#cursors.has(next)) return false;
    const { key, by } = this.#listing;
    const identify = (item: Json): string => canonicalJson(field(item, by) ?? item);
    const known = new Set(this.items.map(identify));
    return listField(result, key).every((item) => known.has(identify(item)));
  }
}

/** Reads a listing to its end, or until it has a `problem`. `fetch` gives the result for a cursor. */
export async function readPages(
  listing: Paged,
  fetch: (cursor: string | undefined) => Promise<Json | undefined>,
): Promise<Pages> {
  const pages = new Pages(listing);
  do {
    pages.add(await fetch(pages.cursor));
  } while (pages.cursor !== undefined && pages.problem === undefined);
  return pages;
}

/** A recorded reading, with the caller's value for the request that began it. */
export interface PagesFrom<First> {
  first: First;
  pages: Pages;
}

/** The recorded readings that are waiting for their next page. */
export class OpenListings<First> {
  /** By method and cursor. */
  readonly #waiting = new Map<string, PagesFrom<First>>();

  /** Adds a page to its reading, which it begins if it has no cursor. A cursor that no reading waits on has none. */
  add(listing: Paged, request: Notification, result: Json | undefined, value: First): PagesFrom<First> | undefined {
    const cursor = stringField(request.params, 'cursor');
    // A page that failed leaves its reading waiting, since the client may ask again.
    if (cursor !== undefined && result === undefined) return undefined;
    const reading = cursor === undefined ? { first: value, pages: new Pages(listing) } : this.#take(listing, cursor);
    if (!reading) return undefined;

    reading.pages.add(result);
    const next = reading.pages.cursor;
    if (next !== undefined) this.#waiting.set(`${listing.method} ${next}`, reading);
    return reading;
  }

  #take({ method }: Paged, cursor: string): PagesFrom<First> | undefined {
    const key = `${method} ${cursor}`;
    const reading = this.#waiting.get(key);
    this.#waiting.delete(key);
    return reading;
  }
}
