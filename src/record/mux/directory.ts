import type { Warn } from '../../base/error.ts';
import { field, type Json, listField, stringField } from '../../base/json/json.ts';
import type { Path } from '../../base/json/json-text.ts';
import { RESOURCES, TEMPLATES } from '../../protocol/era.ts';
import type { ResponseMessage } from '../../protocol/message.ts';
import { changed, edited, type FieldEdit } from '../../protocol/message-text.ts';
import { LIST_TASKS } from '../../protocol/methods.ts';
import { startedTask } from '../../protocol/tasks.ts';
import { fitsTemplate } from '../../protocol/uri-template.ts';
import { WIDGET_PATHS } from '../../protocol/widget.ts';
import type { Catalog, CatalogItem, Item } from './catalog.ts';
import type { Member } from './member.ts';

export const TASKS: CatalogItem = { method: LIST_TASKS, key: 'tasks', by: 'taskId', capability: 'tasks' };

const MAX_REMEMBERED = 100_000;

/** A server, and its own name or URI for something. */
export interface MemberRoute {
  member: Member;
  id: string;
}

/** What a URI starts with when an earlier server has the same one. */
const aliasPrefix = ({ name }: Member): string => `mcprec://${name.replace(/[^\w-]/gu, escaped)}/`;
const escaped = (character: string): string => Buffer.from(character).toString('hex').replace(/../g, '%$&');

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

function remember(owners: Map<string, Member>, id: string, member: Member): void {
  owners.set(id, member);
  if (owners.size > MAX_REMEMBERED) owners.delete(owners.keys().next().value as string);
}

/** What the client calls each server's tools, prompts and resources, and the way back. Earlier servers come first. */
export class Directory {
  readonly #catalogs: Catalog[];
  readonly #warn: Warn;
  /** Who has handed out which URI or task. */
  readonly #links = new Map<string, Member>();
  readonly #tasks = new Map<string, Member>();

  constructor(catalogs: Catalog[], warn: Warn) {
    this.#catalogs = catalogs;
    this.#warn = warn;
  }

  /** The text of every server's items, as the client is to see them. */
  async list(listing: CatalogItem): Promise<string[]> {
    for (const catalog of this.#catalogs) catalog.outdate(listing);
    await this.#load(listing);
    const all = this.#catalogs.flatMap((catalog) =>
      [...catalog.items(listing).values()].map((item) => ({ member: catalog.member, item })),
    );
    if (listing === TEMPLATES || all.some(({ item }) => widgetsOf(item).length > 0)) await this.#loadResources();
    const texts = new Map<string, string>();
    for (const { member, item } of all) {
      const id = this.#publicId(listing, member, item.id);
      const renamed: FieldEdit[] = id === item.id ? [] : [[[listing.by], JSON.stringify(id)]];
      if (texts.has(id)) this.#warn(`${member.name}'s ${item.id} is left out: an earlier server has the name ${id}`);
      else texts.set(id, [...renamed, ...this.#aliases(member, widgetsOf(item))].reduce(changed, item.text));
    }
    return [...texts.values()];
  }

  /** The server behind a prefixed name. Where two prefixes fit, as `a_` and `a_b_` do, the listings decide. */
  async named(listing: CatalogItem, name: string): Promise<MemberRoute | undefined> {
    const fitting = this.#catalogs.filter(({ member }) => name.startsWith(member.prefix));
    const own = ({ member }: Catalog): string => name.slice(member.prefix.length);
    if (fitting.length > 1) await Promise.all(fitting.map((catalog) => catalog.load(listing)));
    const longest = fitting.toSorted((a, b) => b.member.prefix.length - a.member.prefix.length)[0];
    const catalog = fitting.find((other) => other.items(listing).has(own(other))) ?? longest;
    return catalog && { member: catalog.member, id: own(catalog) };
  }

  /** The server that has a URI or a template, or else all that could. */
  async locate(uri: string): Promise<MemberRoute[]> {
    const members = this.#catalogs.map(({ member }) => member);
    const aliased = members.find((member) => uri.startsWith(aliasPrefix(member)));
    if (aliased) return [{ member: aliased, id: uri.slice(aliasPrefix(aliased).length) }];
    await this.#loadResources();
    const owner = this.#owner(uri) ?? this.#absentOwner(uri);
    const candidates = owner ? [owner] : members.filter((member) => member.offers('resources'));
    return candidates.map((member) => ({ member, id: uri }));
  }

  taskOwner(taskId: string): Member | undefined {
    return this.#tasks.get(taskId);
  }

  /** The URI under which the client reaches a server's resource: the server's own, unless another has that. */
  publicUri(member: Member, uri: string): string {
    const owner = this.#owner(uri);
    if (!owner && member.offers('resources')) remember(this.#links, uri, member);
    return (owner ?? member) === member || !member.offers('resources') ? uri : aliasPrefix(member) + uri;
  }

  /** A server's reply as the client is to see it. Its links and tasks are noted for later requests. */
  async adopt(member: Member, reply: ResponseMessage): Promise<ResponseMessage> {
    const { result } = reply.body;
    const taskId = startedTask(result) ?? stringField(result, 'taskId');
    if (taskId !== undefined) remember(this.#tasks, taskId, member);
    // Any server may link to a page on the web, which the client can fetch by itself.
    const links = linksIn(result).filter(([[, key], uri]) => key === 'contents' || !/^https?:/.test(uri));
    if (links.length === 0) return reply;
    await this.#loadResources();
    return edited(reply, this.#aliases(member, links));
  }

  #aliases(member: Member, links: [Path, string][]): FieldEdit[] {
    return links.flatMap(([path, uri]): FieldEdit[] => {
      const alias = this.publicUri(member, uri);
      return alias === uri ? [] : [[path, JSON.stringify(alias)]];
    });
  }

  #publicId(listing: CatalogItem, member: Member, id: string): string {
    if (listing === TASKS) remember(this.#tasks, id, member);
    if (listing.capability === 'resources') return this.publicUri(member, id);
    return listing === TASKS ? id : member.prefix + id;
  }

  #owner(uri: string): Member | undefined {
    const lister = this.#catalogs.find(
      (catalog) => catalog.items(RESOURCES).has(uri) || catalog.items(TEMPLATES).has(uri),
    );
    const linker = this.#links.get(uri);
    if (lister || linker?.session) return lister?.member ?? linker;
    return this.#catalogs.find((catalog) =>
      [...catalog.items(TEMPLATES).keys()].some((template) => fitsTemplate(template, uri)),
    )?.member;
  }

  /** A server that is down for now, and had `uri` when it was up. */
  #absentOwner(uri: string): Member | undefined {
    const had = (catalog: Catalog): boolean =>
      catalog.lastItems(RESOURCES).has(uri) ||
      catalog.member.isSubscribed(uri) ||
      this.#links.get(uri) === catalog.member;
    return this.#catalogs.find((catalog) => !catalog.member.session && had(catalog))?.member;
  }

  async #load(listing: CatalogItem): Promise<void> {
    await Promise.all(this.#catalogs.map((catalog) => catalog.load(listing)));
  }

  /** With one server of resources there is nothing to tell apart, and its cassette is spared the listings. */
  async #loadResources(): Promise<void> {
    if (this.#catalogs.filter(({ member }) => member.offers('resources')).length < 2) return;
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
