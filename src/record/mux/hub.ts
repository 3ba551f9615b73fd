import type { Warn } from '../../base/error.ts';
import { field, isObject, type Json, type JsonObject, stringField, stringifyJson } from '../../base/json/json.ts';
import { formatDuration } from '../../base/text/words.ts';
import { VERSION } from '../../base/version.ts';
import { LISTINGS, META } from '../../protocol/era.ts';
import {
  INVALID_PARAMS,
  METHOD_NOT_FOUND,
  type NotificationMessage,
  type RequestMessage,
  type ResponseMessage,
} from '../../protocol/message.ts';
import { changed, edited, failure, notice, success } from '../../protocol/message-text.ts';
import {
  COMPLETE,
  isOpening,
  LISTED_KINDS,
  LISTEN,
  listChanged,
  RESOURCE_UPDATED,
  SET_LOG_LEVEL,
  SUBSCRIBE,
  UNSUBSCRIBE,
} from '../../protocol/methods.ts';
import { settlesWithin } from '../../transport/waiting.ts';
import { Catalog, type CatalogItem } from './catalog.ts';
import type { Hello } from './channel.ts';
import { Directory, TASKS } from './directory.ts';
import type { Front } from './front.ts';
import type { MuxServer } from './life.ts';
import { Member, type MemberEvents, type MemberTiming } from './member.ts';
import { plan } from './route.ts';
import { Subscriptions } from './subscriptions.ts';

const SERVER_INFO = { name: 'mcprec-mux', version: VERSION };
/** Offered whoever is up, since a server that joins later can't add to it. */
const CAPABILITIES: JsonObject = {
  tools: { listChanged: true },
  prompts: { listChanged: true },
  resources: { listChanged: true, subscribe: true },
  completions: {},
  logging: {},
};

export interface HubOptions extends MemberTiming {
  servers: MuxServer[];
  warn: Warn;
  /** Resolves when the client has said its last. */
  ended: Promise<unknown>;
}

function merged(first: Json | undefined, second: Json | undefined): Json | undefined {
  if (!isObject(first) || !isObject(second)) return first ?? second;
  return Object.fromEntries(
    Object.keys({ ...first, ...second }).map((key) => [key, merged(field(first, key), field(second, key))]),
  );
}

/** All the servers as one, for a client that has introduced itself. */
export class Hub {
  readonly #hello: Hello;
  /** Resolves when every server is up or gone, or has had its time. */
  readonly #ready: Promise<void>;
  readonly #front: Front;
  readonly #options: HubOptions;
  readonly #members: Member[];
  readonly #catalogs: Catalog[];
  readonly #directory: Directory;
  readonly #subscriptions: Subscriptions;
  #serving = false;

  constructor(hello: Hello, front: Front, options: HubOptions) {
    const { servers, waitMs, warn } = options;
    this.#hello = hello;
    this.#front = front;
    this.#options = options;
    const events: MemberEvents = {
      ask: front.ask,
      hear: (member, notification) => this.#fromServer(member, notification),
      changed: (member) => {
        this.#catalogOf(member)?.outdateAll();
        this.#announce(...LISTED_KINDS);
      },
      warn,
    };
    const onLate = ({ capability }: CatalogItem): void => this.#announce(capability);
    this.#members = servers.map((server) => new Member(server, hello, events, options));
    this.#catalogs = this.#members.map((member) => new Catalog(member, { waitMs, warn, onLate }));
    this.#directory = new Directory(this.#catalogs, warn);
    this.#subscriptions = new Subscriptions(this.#directory, (notification) => front.tell(notification));
    this.#ready = settlesWithin(Promise.all(this.#members.map(({ settled }) => settled)), waitMs).then(() => {
      this.#serving = true;
      for (const { name } of this.#members.filter(({ starting }) => starting)) {
        warn(`${name} has not started after ${formatDuration(waitMs)}; it joins when it has`);
      }
    });
  }

  async answer(request: RequestMessage, signal: AbortSignal): Promise<ResponseMessage> {
    if (!this.#serving) await this.#ready;
    const { method, params, id } = request.body;
    if (isOpening(method)) return this.#introduce();
    const listing = [...LISTINGS, TASKS].find((known) => known.method === method);
    if (listing) {
      if (field(params, 'cursor') != null) return failure(INVALID_PARAMS, 'this cursor is unknown: there is one page');
      return this.#own(`{"${listing.key}":[${(await this.#directory.list(listing)).join(',')}]}`, true);
    }
    if (method === LISTEN && this.#hello.era === 'modern') {
      await this.#subscriptions.listen(request, signal, this.#options.ended);
      return this.#own(stringifyJson({ _meta: { [META.subscriptionId]: id } }));
    }
    if (method === SET_LOG_LEVEL) {
      this.#hello.logLevel = stringField(params, 'level');
      for (const member of this.#members) member.applyLogLevel();
      return this.#own('{}');
    }
    return this.#route(request, signal);
  }

  /** Passes a notification of the client's, such as that its roots have changed, to every server of its era. */
  broadcast({ text }: NotificationMessage): void {
    for (const { session } of this.#members) if (session?.era === this.#hello.era) session.tell(text);
  }

  async close(): Promise<void> {
    await Promise.all(this.#members.map((member) => member.close()));
  }

  async #route(request: RequestMessage, signal: AbortSignal): Promise<ResponseMessage> {
    const { stops, passes, otherwise } = await plan(request, this.#directory, this.#members, this.#hello.era);
    for (const stop of stops) {
      const reply = await this.#visit(stop.member, stop.request, signal);
      if (stops.length === 1 || !passes(reply)) return this.#directory.adopt(stop.member, reply);
    }
    return otherwise();
  }

  async #visit(member: Member, request: RequestMessage, signal: AbortSignal): Promise<ResponseMessage> {
    const { method, params } = request.body;
    const uri = stringField(params, 'uri');
    if (uri !== undefined && method === SUBSCRIBE) return member.subscribe(uri);
    if (uri !== undefined && method === UNSUBSCRIBE) return member.unsubscribe(uri);
    return method === COMPLETE ? this.#complete(member, request, signal) : member.forward(request, signal);
  }

  /** The mux offers completion for all, so a server that has none gives no values instead of an error. */
  async #complete(member: Member, request: RequestMessage, signal: AbortSignal): Promise<ResponseMessage> {
    const none = this.#own('{"completion":{"values":[]}}');
    if (member.session?.revision.declaresCompletions && !member.offers('completions')) return none;
    const reply = await member.forward(request, signal);
    const hasNone = field(reply.body.error, 'code') === METHOD_NOT_FOUND && !member.offers('completions');
    return hasNone ? none : reply;
  }

  #introduce(): ResponseMessage {
    const { era, version } = this.#hello;
    const native = this.#members.filter(({ session }) => session?.era === era);
    const capabilities = native.map(({ session }) => session?.opening.capabilities).reduce(merged, CAPABILITIES);
    const parts = this.#members.flatMap(({ name, prefix, session }) => {
      const text = stringField(session?.opening, 'instructions');
      return text ? `# ${name} (its tools and prompts start with ${prefix})\n\n${text}` : [];
    });
    const opening =
      era === 'modern' ? { supportedVersions: [version] } : { protocolVersion: version, serverInfo: SERVER_INFO };
    return this.#own(stringifyJson({ ...opening, capabilities, instructions: parts.join('\n\n') || undefined }), true);
  }

  /** A result of the mux's own making, with what the modern era requires of one. */
  #own(result: string, cacheable = false): ResponseMessage {
    if (this.#hello.era === 'legacy') return success(result);
    const added = [
      [['resultType'], '"complete"'],
      [['ttlMs'], cacheable ? '0' : undefined],
      [['cacheScope'], cacheable ? '"private"' : undefined],
      [['_meta', META.serverInfo], stringifyJson(SERVER_INFO)],
    ] as const;
    return success(added.reduce(changed, result));
  }

  #fromServer(member: Member, notification: NotificationMessage): void {
    const { method, params } = notification.body;
    const stale = LISTINGS.filter(({ capability }) => method === listChanged(capability));
    for (const listing of stale) this.#catalogOf(member)?.outdate(listing);
    if (stale.length > 0 && !this.#serving) return;
    const uri = method === RESOURCE_UPDATED ? stringField(params, 'uri') : undefined;
    const alias = uri === undefined ? uri : this.#directory.publicUri(member, uri);
    this.#toClient(alias === uri ? notification : edited(notification, [[['params', 'uri'], JSON.stringify(alias)]]));
  }

  #catalogOf(member: Member): Catalog | undefined {
    return this.#catalogs.find((catalog) => catalog.member === member);
  }

  #announce(...kinds: string[]): void {
    if (!this.#serving) return;
    for (const kind of kinds.filter((listed) => listed in CAPABILITIES)) this.#toClient(notice(listChanged(kind)));
  }

  #toClient(notification: NotificationMessage): void {
    if (this.#hello.era === 'modern') this.#subscriptions.deliver(notification);
    else this.#front.tell(notification);
  }
}
