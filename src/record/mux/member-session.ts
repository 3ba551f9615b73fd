import { reasonOf } from '../../base/error.ts';
import { field, type JsonObject, stringField, stringifyJson } from '../../base/json/json.ts';
import { replaceAt } from '../../base/json/json-text.ts';
import { type Era, META } from '../../protocol/era.ts';
import {
  cancelledId,
  INTERNAL_ERROR,
  type NotificationMessage,
  type RequestMessage,
  type ResponseMessage,
} from '../../protocol/message.ts';
import { asked, edited, failure, success } from '../../protocol/message-text.ts';
import { ACKNOWLEDGED, CANCELLED, LISTEN, PING, SUBSCRIBE, UNSUBSCRIBE } from '../../protocol/methods.ts';
import { Pairing } from '../../protocol/pairing.ts';
import type { Revision } from '../../protocol/revision-table.ts';
import { preferredVersion, revisionOf } from '../../protocol/revisions.ts';
import { type LiveSession, openSession } from '../../transport/client/live-session.ts';
import type { Answer } from '../../transport/client/raw-client.ts';
import type { Connection } from '../../transport/connection.ts';
import { cancelReason, type Hello, type MemberChannel, type Send, untilAborted } from './channel.ts';
import { forLegacyClient, withEnvelope } from './for-legacy-client.ts';
import { ForModernClient } from './for-modern-client.ts';

/** How long a server may stay silent on `server/discover`, as some of the older era do, before it is started anew. */
const PROBE_MS = 30_000;

/** The client, as a server's side of the mux sees it. */
export interface MemberListener {
  ask: Send;
  hear(notification: NotificationMessage): void;
}

/** One conversation with a server in `era`, presented in the client's era. */
export class MemberSession {
  readonly era: Era;
  readonly #hello: Hello;
  readonly #listener: MemberListener;
  readonly #channel: MemberChannel;
  /** The server's requests that the client has yet to answer. */
  readonly #asking = new Pairing<AbortController>();
  readonly #unacknowledged = new Pairing<() => void>();
  /** What ends the listen for each resource of a modern server. */
  readonly #listens = new Map<string, AbortController>();
  readonly #connection: Connection;
  #session!: LiveSession;

  private constructor(connection: Connection, era: Era, hello: Hello, listener: MemberListener) {
    this.era = era;
    this.#connection = connection;
    this.#hello = hello;
    this.#listener = listener;
    const direct: MemberChannel = {
      toServer: (request, signal) => this.#start(request, signal).reply,
      toClient: listener.ask,
      fromServer: (notification) => notification,
    };
    const bridge = (): MemberChannel =>
      era === 'modern' ? forLegacyClient(direct, hello) : new ForModernClient(direct);
    this.#channel = era === hello.era ? direct : bridge();
    void connection.ended.then(() => {
      for (const request of this.#asking.values('server')) request.abort('the server has ended');
    });
  }

  /** Introduces the client to the server. */
  static async open(connection: Connection, era: Era, hello: Hello, listener: MemberListener): Promise<MemberSession> {
    const opened = new MemberSession(connection, era, hello, listener);
    opened.#session = await openSession(connection, {
      era: era === hello.era ? hello.version : preferredVersion(era),
      capabilities: hello.capabilities,
      clientInfo: hello.clientInfo,
      timeoutMs: era === 'modern' ? PROBE_MS : Infinity,
      onRequest: (request) => opened.#onRequest(request),
      onNotification: (notification) => opened.#onNotification(notification),
    });
    return opened;
  }

  /** The result of `initialize` or `server/discover`. */
  get opening(): JsonObject {
    return this.#session.opening;
  }

  get revision(): Revision {
    return revisionOf(this.#session.protocolVersion);
  }

  /** Passes on a request of the client's. */
  forward(request: RequestMessage, signal: AbortSignal): Promise<ResponseMessage> {
    return this.#channel.toServer(request, signal);
  }

  /** Makes a request of the mux's own. */
  request(method: string, params: JsonObject = {}): Promise<ResponseMessage> {
    const request = asked(method, params);
    const enveloped = this.#hello.era === 'modern' ? withEnvelope(request, this.#hello) : request;
    return this.forward(enveloped, new AbortController().signal);
  }

  tell(text: string): void {
    this.#connection.send({ type: 'data', text });
  }

  subscribe(uri: string): Promise<ResponseMessage> {
    if (this.era === 'legacy') return this.request(SUBSCRIBE, { uri });
    const abort = new AbortController();
    this.#listens.get(uri)?.abort();
    this.#listens.set(uri, abort);
    return this.listen({ resourceSubscriptions: [uri] }, abort.signal);
  }

  async unsubscribe(uri: string): Promise<ResponseMessage> {
    if (this.era === 'legacy') return this.request(UNSUBSCRIBE, { uri });
    this.#listens.get(uri)?.abort();
    this.#listens.delete(uri);
    return success('{}');
  }

  /** Opens a modern subscription until `signal` aborts, and resolves once the server has taken or refused it. */
  listen(notifications: JsonObject, signal: AbortSignal): Promise<ResponseMessage> {
    const { id, reply } = this.#start(withEnvelope(asked(LISTEN, { notifications }), this.#hello), signal);
    const taken = new Promise<ResponseMessage>((resolve) =>
      this.#unacknowledged.add('client', id, () => resolve(success('{}'))),
    );
    return Promise.race([taken, reply]);
  }

  #start(request: RequestMessage, signal: AbortSignal): { id: number; reply: Promise<ResponseMessage> } {
    signal.throwIfAborted();
    const { client } = this.#session;
    const { id, response, abandon } = client.start(request, Infinity);
    const cancel = (): void => {
      abandon();
      client.notify(CANCELLED, { requestId: id, reason: cancelReason(signal) });
    };
    return { id, reply: untilAborted(response, signal, cancel) };
  }

  #onRequest(request: RequestMessage): Promise<Answer> | undefined {
    if (request.body.method === PING) return undefined;
    const { id } = request.body;
    const abort = new AbortController();
    this.#asking.add('server', id, abort);
    void this.#channel
      .toClient(request, abort.signal, ({ text }) => this.tell(text))
      .catch((error: unknown) => failure(INTERNAL_ERROR, reasonOf(error)))
      .then(({ text }) => {
        this.#asking.take('server', id);
        if (!abort.signal.aborted) this.tell(replaceAt(text, ['id'], stringifyJson(id)));
      });
    // The answer is sent above, as the client's own bytes.
    return new Promise(() => {});
  }

  #onNotification(notification: NotificationMessage): void {
    const { method, params } = notification.body;
    if (method === CANCELLED) {
      this.#asking.peek('server', cancelledId(notification.body))?.abort(stringField(params, 'reason'));
    } else if (method === ACKNOWLEDGED) {
      this.#unacknowledged.take('client', field(params, '_meta', META.subscriptionId))?.();
    } else {
      const plain = edited(notification, [[['params', '_meta', META.subscriptionId], undefined]]);
      const translated = this.#channel.fromServer(plain);
      if (translated) this.#listener.hear(translated);
    }
  }
}
