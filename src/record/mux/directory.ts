import { UriTemplate } from '@modelcontextprotocol/sdk/shared/uriTemplate.js';
import type { Warn } from '../../base/error.ts';
import { field, type Json, listField, stringField } from '../../base/json/json.ts';
import type { Path } from '../../base/json/json-text.ts';
import { RESOURCES, TEMPLATES } from '../../protocol/era.ts';
import type { Backend } from './backend.ts';
import type { Catalog, Item, Listed } from './catalog.ts';
import { type Change, changed, edited, type Reply } from './message-text.ts';

export const TASKS: Listed = { method: 'tasks/list', key: 'tasks', by: 'taskId', capability: 'tasks' };

const WIDGET_PATHS = [['ui', 'resourceUri'], ['ui/resourceUri'], ['openai/outputTemplate']];
const MAX_REMEMBERED = 100_000;

/** A server, and its own name or URI for something. */
export interface Route {
  backend: Backend;
  id: string;
}

/** What a URI starts with when an earlier server has the same one. */
const aliasPrefix = ({ name }: Backend): string => `mcprec://${name.replace(/[^\w-]/gu, escaped)}/`;
const escaped = (character: string): string => Buffer.from(character).toString('hex').replace(/../g, '%$&');

function fitsTemplate(template: string, uri: string): boolean {
  try {
    return new UriTemplate(template).match(uri) !== null;
  } catch {
    return false;
  }
}

/** The places in a result that hold the URI of one of the server's resources. */
function linksIn(result: Json | undefined): [Path, string][] {
  const each = (key: string): [Path, Json][] =>
    listField(result, key).map((item, index) => [['result', key, index], item]);
  const inMessages = each('messages').map(([path, item]): [Path, Json] => [
    [...path, 'content'],
    field(item, 'content') ?? null,
  ]);
  return [...each('contents'), ...each('content'), ...inMessages].flatMap(([path, item]) =>
    [['uri'], ['resource', 'uri']].flatMap((keys): [Path, string][] => {
      const uri = stringField(item, ...keys);
      return uri === undefined ? [] : [[[...path, ...keys], uri]];
    }),
  );
}

function remember(owners: Map<string, Backend>, id: string, backend: Backend): void {
  owners.set(id, backend);
  if (owners.size > MAX_REMEMBERED) owners.delete(owners.keys().next().value as string);
}

/** What the client calls each server's tools, prompts and resources, and the way back. Earlier servers come first. */
export class Directory {
  readonly #catalogs: Catalog[];
  readonly #warn: Warn;
  /** Who has handed out which URI or task. */
  readonly #links = new Map<string, Backend>();
  readonly #tasks = new Map<string, Backend>();

  constructor(catalogs: Catalog[], warn: Warn) {
    this.#catalogs = catalogs;
    this.#warn = warn;
  }

  /** The text of every server's items, as the client is to see them. */
  async list(listing: Listed): Promise<string[]> {
    for (const catalog of this.#catalogs) catalog.outdate(listing);
    await this.#load(listing);
    const all = this.#catalogs.flatMap((catalog) =>
      [...catalog.items(listing).values()].map((item) => ({ backend: catalog.backend, item })),
    );
    if (listing === TEMPLATES || all.some(({ item }) => widgetsOf(item).length > 0)) await this.#loadResources();
    const texts = new Map<string, string>();
    for (const { backend, item } of all) {
      const id = this.#publicId(listing, backend, item.id);
      const renamed: Change[] = id === item.id ? [] : [[[listing.by], JSON.stringify(id)]];
      if (texts.has(id)) this.#warn(`${backend.name}'s ${item.id} is left out: an earlier server has the name ${id}`);
      else texts.set(id, [...renamed, ...this.#aliases(backend, widgetsOf(item))].reduce(changed, item.text));
    }
    return [...texts.values()];
  }

  /** The server behind a prefixed name. Where two prefixes fit, as `a_` and `a_b_` do, the listings decide. */
  async named(listing: Listed, name: string): Promise<Route | undefined> {
    const fitting = this.#catalogs.filter(({ backend }) => name.startsWith(backend.prefix));
    const own = ({ backend }: Catalog): string => name.slice(backend.prefix.length);
    if (fitting.length > 1) await Promise.all(fitting.map((catalog) => catalog.load(listing)));
    const longest = fitting.toSorted((a, b) => b.backend.prefix.length - a.backend.prefix.length)[0];
    const catalog = fitting.find((other) => other.items(listing).has(own(other))) ?? longest;
    return catalog && { backend: catalog.backend, id: own(catalog) };
  }

  /** The server that has a URI or a template, or else all that could. */
  async locate(uri: string): Promise<Route[]> {
    const backends = this.#catalogs.map(({ backend }) => backend);
    const aliased = backends.find((backend) => uri.startsWith(aliasPrefix(backend)));
    if (aliased) return [{ backend: aliased, id: uri.slice(aliasPrefix(aliased).length) }];
    await this.#loadResources();
    const owner = this.#owner(uri);
    return (owner ? [owner] : backends.filter((backend) => backend.offers('resources'))).map((backend) => ({
      backend,
      id: uri,
    }));
  }

  taskOwner(taskId: string): Backend | undefined {
    return this.#tasks.get(taskId);
  }

  /** The URI under which the client reaches a server's resource: the server's own, unless another has that. */
  publicUri(backend: Backend, uri: string): string {
    const owner = this.#owner(uri);
    if (!owner && backend.offers('resources')) remember(this.#links, uri, backend);
    return (owner ?? backend) === backend || !backend.offers('resources') ? uri : aliasPrefix(backend) + uri;
  }

  /** A server's reply as the client is to see it. Its links and tasks are noted for later requests. */
  async adopt(backend: Backend, reply: Reply): Promise<Reply> {
    const { result } = reply.body;
    const taskId = stringField(result, 'task', 'taskId') ?? stringField(result, 'taskId');
    if (taskId !== undefined) remember(this.#tasks, taskId, backend);
    // Any server may link to a page on the web, which the client can fetch by itself.
    const links = linksIn(result).filter(([[, key], uri]) => key === 'contents' || !/^https?:/.test(uri));
    if (links.length === 0) return reply;
    await this.#loadResources();
    return edited(reply, this.#aliases(backend, links));
  }

  #aliases(backend: Backend, links: [Path, string][]): Change[] {
    return links.flatMap(([path, uri]): Change[] => {
      const alias = this.publicUri(backend, uri);
      return alias === uri ? [] : [[path, JSON.stringify(alias)]];
    });
  }

  #publicId(listing: Listed, backend: Backend, id: string): string {
    if (listing === TASKS) remember(this.#tasks, id, backend);
    if (listing.capability === 'resources') return this.publicUri(backend, id);
    return listing === TASKS ? id : backend.prefix + id;
  }

  #owner(uri: string): Backend | undefined {
    const lister = this.#catalogs.find(
      (catalog) => catalog.items(RESOURCES).has(uri) || catalog.items(TEMPLATES).has(uri),
    );
    const linker = this.#links.get(uri);
    if (lister || linker?.upstream) return lister?.backend ?? linker;
    return this.#catalogs.find((catalog) =>
      [...catalog.items(TEMPLATES).keys()].some((template) => fitsTemplate(template, uri)),
    )?.backend;
  }

  async #load(listing: Listed): Promise<void> {
    await Promise.all(this.#catalogs.map((catalog) => catalog.load(listing)));
  }

  /** With one server of resources there is nothing to tell apart, and its cassette is spared the listings. */
  async #loadResources(): Promise<void> {
    if (this.#catalogs.filter(({ backend }) => backend.offers('resources')).length < 2) return;
    await Promise.all([this.#load(RESOURCES), this.#load(TEMPLATES)]);
  }
}

/** The places in a tool that name its MCP App widget. */
function widgetsOf({ value }: Item): [Path, string][] {
  return WIDGET_PATHS.flatMap((keys): [Path, string][] => {
    const uri = stringField(value, '_meta', ...keys);
    return uri === undefined ? [] : [[['_meta', ...keys], uri]];
  });
}
