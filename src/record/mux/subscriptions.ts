import { field, type JsonObject, stringField, stringifyJson } from '../../base/json/json.ts';
import { META } from '../../protocol/era.ts';
import type { NotificationMessage, RequestMessage } from '../../protocol/message.ts';
import { edited, notice } from '../../protocol/message-text.ts';
import {
  ACKNOWLEDGED,
  LISTED_KINDS,
  listChanged,
  listChangedFilter,
  RESOURCE_UPDATED,
} from '../../protocol/methods.ts';
import { untilAborted } from './channel.ts';
import type { Directory, MemberRoute } from './directory.ts';

/** The filter's key for each notification of a changed list. */
const LIST_FILTERS = new Map(LISTED_KINDS.map((kind) => [listChanged(kind), listChangedFilter(kind)]));

interface Subscription {
  idText: string;
  filter: JsonObject;
  routes: Map<string, MemberRoute>;
}

/** A modern client's open `subscriptions/listen` requests, outside of which it hears of no changes. */
export class Subscriptions {
  readonly #directory: Directory;
  readonly #tell: (notification: NotificationMessage) => void;
  readonly #open = new Set<Subscription>();

  constructor(directory: Directory, tell: (notification: NotificationMessage) => void) {
    this.#directory = directory;
    this.#tell = tell;
  }

  /** Serves a listen until it is cancelled or `ended` resolves. */
  async listen({ body }: RequestMessage, signal: AbortSignal, ended: Promise<unknown>): Promise<void> {
    const wanted = field(body.params, 'notifications');
    const lists = [...LIST_FILTERS.values()].filter((key) => field(wanted, key) === true);
    const filter: JsonObject = Object.fromEntries(lists.map((key) => [key, true]));
    const routes = new Map<string, MemberRoute>();
    const uris = field(wanted, 'resourceSubscriptions');
    if (Array.isArray(uris)) {
      await Promise.all(uris.map((uri) => typeof uri === 'string' && this.#subscribe(uri, routes)));
      filter.resourceSubscriptions = uris.filter((uri) => routes.has(uri as string));
    }
    const subscription = { idText: stringifyJson(body.id), filter, routes };
    if (!signal.aborted) this.#send(subscription, notice(ACKNOWLEDGED, { notifications: filter }));
    this.#open.add(subscription);
    try {
      await untilAborted(ended, signal);
    } finally {
      this.#open.delete(subscription);
      for (const [uri, { member, id }] of routes) {
        if (![...this.#open].some((other) => other.routes.has(uri))) void member.unsubscribe(id);
      }
    }
  }

  /** Sends a change to those who listen for it, and anything else straight to the client. */
  deliver(notification: NotificationMessage): void {
    const { method, params } = notification.body;
    const list = LIST_FILTERS.get(method);
    if (!list && method !== RESOURCE_UPDATED) {
      this.#tell(notification);
      return;
    }
    const uri = stringField(params, 'uri') ?? '';
    for (const subscription of this.#open) {
      // An update may be of a part of the resource that was subscribed to.
      const wanted = list
        ? subscription.filter[list]
        : [...subscription.routes.keys()].some((key) => uri.startsWith(key));
      if (wanted) this.#send(subscription, notification);
    }
  }

  async #subscribe(uri: string, routes: Map<string, MemberRoute>): Promise<void> {
    for (const route of await this.#directory.locate(uri)) {
      if (!route.member.offers('resources', 'subscribe')) continue;
      const { body } = await route.member.subscribe(route.id);
      if (body.error === undefined) return void routes.set(uri, route);
    }
  }

  #send({ idText }: Subscription, notification: NotificationMessage): void {
    this.#tell(edited(notification, [[['params', '_meta', META.subscriptionId], idText]]));
  }
}
