import type { Warn } from '../../base/error.ts';
import { field, isObject, type Json, type JsonObject, stringField, stringifyJson } from '../../base/json/json.ts';
import { formatDuration } from '../../base/text/words.ts';
import { VERSION } from '../../base/version.ts';
import { DISCOVER, LISTEN, LISTINGS, META } from '../../protocol/era.ts';
import { INVALID_PARAMS } from '../../protocol/message.ts';
import { settlesWithin } from '../../transport/waiting.ts';
import { Backend, type BackendEvents, type MuxServer } from './backend.ts';
import { Catalog, type Listed } from './catalog.ts';
import type { Hello } from './channel.ts';
import { Directory, TASKS } from './directory.ts';
import type { Front } from './front.ts';
import { type Asked, changed, edited, failure, type Notice, notice, type Reply, success } from './message-text.ts';
import { plan } from './route.ts';
import { Subscriptions, UPDATED } from './subscriptions.ts';

const SERVER_INFO = { name: 'mcprec-mux', version: VERSION };
/** Offered whoever is up, since a server that joins later can't add to it. */
const CAPABILITIES: JsonObject = {
  tools: { listChanged: true },
  prompts: { listChanged: true },
  resources: { listChanged: true, subscribe: true },
  completions: {},
  logging: {},
};

export interface HubOptions {
  servers: MuxServer[];
  waitMs: number;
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
  readonly #backends: Backend[];
  readonly #catalogs: Catalog[];
  readonly #directory: Directory;
  readonly #subscriptions: Subscriptions;
  #serving = false;

  constructor(hello: Hello, front: Front, options: HubOptions) {
    const { servers, waitMs, warn } = options;
    this.#hello = hello;
    this.#front = front;
    this.#options = options;
    const events: BackendEvents = {
      ask: front.ask,
      hear: (backend, notification) => this.#fromServer(backend, notification),
      changed: () => this.#announce('tools', 'prompts', 'resources'),
      warn,
    };
    const onLate = ({ capability }: Listed): void => this.#announce(capability);
    this.#backends = servers.map((server) => new Backend(server, hello, events));
    this.#catalogs = this.#backends.map((backend) => new Catalog(backend, { waitMs, warn, onLate }));
    this.#directory = new Directory(this.#catalogs, warn);
    this.#subscriptions = new Subscriptions(this.#directory, (notification) => front.tell(notification));
    this.#ready = settlesWithin(Promise.all(this.#backends.map(({ settled }) => settled)), waitMs).then(() => {
      this.#serving = true;
      for (const { name } of this.#backends.filter(({ starting }) => starting)) {
        warn(`${name} has not started after ${formatDuration(waitMs)}; it joins when it has`);
      }
    });
  }

  async answer(request: Asked, signal: AbortSignal): Promise<Reply> {
    if (!this.#serving) await this.#ready;
    const { method, params, id } = request.body;
    if (method === 'initialize' || method === DISCOVER) return this.#introduce();
    const listing = [...LISTINGS, TASKS].find((known) => known.method === method);
    if (listing) {
      if (field(params, 'cursor') != null) return failure(INVALID_PARAMS, 'this cursor is unknown: there is one page');
      return this.#own(`{"${listing.key}":[${(await this.#directory.list(listing)).join(',')}]}`, true);
    }
    if (method === LISTEN && this.#hello.era === 'modern') {
      await this.#subscriptions.listen(request, signal, this.#options.ended);
      return this.#own(stringifyJson({ _meta: { [META.subscriptionId]: id } }));
    }
    if (method === 'logging/setLevel') {
      this.#hello.logLevel = stringField(params, 'level');
      for (const backend of this.#backends) backend.applyLogLevel();
      return this.#own('{}');
    }
    return this.#route(request, signal);
  }

  /** Passes a notification of the client's, such as that its roots have changed, to every server of its era. */
  broadcast({ text }: Notice): void {
    for (const { upstream } of this.#backends) if (upstream?.era === this.#hello.era) upstream.tell(text);
  }

  async close(): Promise<void> {
    await Promise.all(this.#backends.map((backend) => backend.close()));
  }

  async #route(request: Asked, signal: AbortSignal): Promise<Reply> {
    const { stops, passes, otherwise } = await plan(request, this.#directory, this.#backends, this.#hello.era);
    for (const stop of stops) {
      const reply = await this.#visit(stop.backend, stop.request, signal);
      if (stops.length === 1 || !passes(reply)) return this.#directory.adopt(stop.backend, reply);
    }
    return otherwise();
  }

  async #visit(backend: Backend, request: Asked, signal: AbortSignal): Promise<Reply> {
    const { method, params } = request.body;
    const uri = stringField(params, 'uri');
    if (uri !== undefined && method === 'resources/subscribe') return backend.subscribe(uri);
    if (uri !== undefined && method === 'resources/unsubscribe') return backend.unsubscribe(uri);
    if (method === 'completion/complete' && backend.upstream && !backend.offers('completions')) {
      return this.#own('{"completion":{"values":[]}}');
    }
    return backend.forward(request, signal);
  }

  #introduce(): Reply {
    const { era, version } = this.#hello;
    const native = this.#backends.filter(({ upstream }) => upstream?.era === era);
    const capabilities = native.map(({ upstream }) => upstream?.opening.capabilities).reduce(merged, CAPABILITIES);
    const parts = this.#backends.flatMap(({ name, prefix, upstream }) => {
      const text = stringField(upstream?.opening, 'instructions');
      return text ? `# ${name} (its tools and prompts start with ${prefix})\n\n${text}` : [];
    });
    const opening =
      era === 'modern' ? { supportedVersions: [version] } : { protocolVersion: version, serverInfo: SERVER_INFO };
    return this.#own(stringifyJson({ ...opening, capabilities, instructions: parts.join('\n\n') || undefined }), true);
  }

  /** A result of the mux's own making, with what 2026-07-28 requires of one. */
  #own(result: string, cacheable = false): Reply {
    if (this.#hello.era === 'legacy') return success(result);
    const added = [
      [['resultType'], '"complete"'],
      [['ttlMs'], cacheable ? '0' : undefined],
      [['cacheScope'], cacheable ? '"private"' : undefined],
      [['_meta', META.serverInfo], stringifyJson(SERVER_INFO)],
    ] as const;
    return success(added.reduce(changed, result));
  }

  #fromServer(backend: Backend, notification: Notice): void {
    const { method, params } = notification.body;
    const stale = LISTINGS.filter(({ capability }) => method === `notifications/${capability}/list_changed`);
    for (const listing of stale) this.#catalogs.find((catalog) => catalog.backend === backend)?.outdate(listing);
    if (stale.length > 0 && !this.#serving) return;
    const uri = method === UPDATED ? stringField(params, 'uri') : undefined;
    const alias = uri === undefined ? uri : this.#directory.publicUri(backend, uri);
    this.#toClient(alias === uri ? notification : edited(notification, [[['params', 'uri'], JSON.stringify(alias)]]));
  }

  #announce(...kinds: string[]): void {
    if (!this.#serving) return;
    for (const kind of kinds.filter((listed) => listed in CAPABILITIES))
      this.#toClient(notice(`notifications/${kind}/list_changed`));
  }

  #toClient(notification: Notice): void {
    if (this.#hello.era === 'modern') this.#subscriptions.deliver(notification);
    else this.#front.tell(notification);
  }
}
