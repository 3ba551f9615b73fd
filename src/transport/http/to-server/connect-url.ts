import { reasonOf, type Warn } from '../../../base/error.ts';
import { cancelledId, type Id, messagesOf, type Side } from '../../../protocol/message.ts';
import { INITIALIZED } from '../../../protocol/methods.ts';
import type { Connection, Ending, WireEvent } from '../../connection.ts';
import type { UrlTarget } from '../../target.ts';
import { deferred, settlesWithin } from '../../waiting.ts';
import { type Head, headOf, readBody } from '../body.ts';
import { isHandshake } from '../messages.ts';
import { Ledger, type Post } from './ledger.ts';
import { type Authorizer, type HeaderLearner, Remote } from './remote.ts';
import { openSseStream, type SseStream, suggestsSse } from './sse-handshake.ts';
import { StreamableClient } from './streamable-client.ts';

/** How long a server gets to take a notification before what follows is sent anyway, and to hear of the end. */
const PATIENCE_MS = 2000;

class UrlConnection implements Connection {
  readonly #ending = deferred<Ending>();
  readonly ended: Promise<Ending> = this.#ending.promise;
  readonly #remote: Remote;
  readonly #ledger: Ledger;
  readonly #streamable: StreamableClient;
  /** POSTs that the server has yet to take, and whose answer nobody waits for. */
  readonly #unconfirmed = new Set<Promise<void>>();
  /** Separate HTTP requests can overtake each other, so what follows a handshake or a notification waits for it. */
  #gate: Promise<unknown> = Promise.resolve();
  #sse: SseStream | undefined;
  /** What a GET got in place of a 2024 stream, once that has been tried. */
  #notSse: { head?: Head } | undefined;
  #modern = false;
  #reached = false;
  #closing = false;
  #over = false;

  constructor(remote: Remote) {
    this.#remote = remote;
    this.#ledger = new Ledger(remote);
    const expired = `${remote.name} no longer knows this session (HTTP 404)`;
    // After the request that found it out has had its own error.
    this.#streamable = new StreamableClient(remote, this.#ledger, () => queueMicrotask(() => this.#end(expired)));
  }

  get transport(): string {
    return this.#sse ? 'sse' : 'http';
  }

  listen(onEvent: (event: WireEvent) => void): void {
    this.#ledger.consumer.listen((event) => this.#over || onEvent(event));
  }

  observe(onEvent: (from: Side, event: WireEvent) => void): void {
    this.#ledger.observer = onEvent;
  }

  holdUntil(caughtUp: Promise<void>): void {
    this.#ledger.holdUntil(caughtUp);
  }

  renewLostSessions(warn: Warn): void {
    this.#streamable.onRenewed = () => warn(`${this.#remote.name} has forgotten the session, so a new one is opened`);
  }

  send(event: WireEvent): void {
    if (event.type !== 'data' || this.#closing || event.text.trim() === '') return;
    const messages = messagesOf(event.text);
    const [first] = messages;
    const cancelled = first?.kind === 'notification' ? cancelledId(first.body) : undefined;
    if (cancelled !== undefined && this.#cancel(cancelled)) return;
    const post = this.#ledger.open(event.text, messages);
    if (first?.kind === 'request') this.#modern = post.era === 'modern';
    // The handshake itself may be waiting for the answer to a request from the server.
    let turn = first?.kind === 'response' ? Promise.resolve() : this.#gate;
    // Servers speak up as soon as they hear this, and drop what they say while there is no GET stream.
    const ready = first?.body.method === INITIALIZED;
    if (ready) turn = turn.then(() => this.#listenToServer());
    const taken = turn.then(() => this.#deliver(post));
    if (isHandshake(first)) this.#holdForHandshake(post);
    if (post.id !== undefined) return;
    this.#unconfirmed.add(taken);
    void taken.then(() => this.#unconfirmed.delete(taken));
    if (first?.kind === 'notification') this.#gate = turn.then(() => settlesWithin(taken, PATIENCE_MS));
    // Some only allow that stream afterwards.
    if (ready) this.#gate = this.#gate.then(() => this.#listenToServer());
  }

  async close(): Promise<Ending> {
    if (this.#closing) return this.ended;
    this.#closing = true;
    await settlesWithin(Promise.all(this.#unconfirmed), PATIENCE_MS);
    if (!this.#over) await settlesWithin(this.#streamable.stop(), PATIENCE_MS);
    this.#end();
    return this.ended;
  }

  /** Tries the URL as a 2024 stream, once. */
  async trySse(): Promise<void> {
    if (this.#notSse) return;
    const { stream, response } = await openSseStream(
      this.#remote,
      {},
      {
        payload: (payload) => this.#ledger.hear(payload),
        held: () => this.#ledger.held,
      },
    );
    this.#sse = stream;
    this.#notSse = stream ? undefined : { head: response && headOf(0, 'POST', response) };
    void stream?.ended.then(() => this.#end(this.#closing ? undefined : `${this.#remote.name} closed its stream`));
  }

  /** Stops waiting for a request. Says whether that was all: in the modern era, closing its stream is the cancellation. */
  #cancel(id: Id): boolean {
    const post = this.#ledger.forget(id);
    if (this.#sse || !(post ? post.era === 'modern' : this.#modern)) return false;
    if (post) {
      post.abort?.();
      post.abort = undefined;
      this.#ledger.hearEnd(post.stream, 'client');
    }
    return true;
  }

  async #listenToServer(): Promise<void> {
    if (!this.#sse) await this.#streamable.listen();
  }

  #holdForHandshake(post: Post): void {
    this.#gate = new Promise<void>((resolve) => {
      post.onAnswer = (response) => resolve(this.#streamable.negotiated(response?.result));
    });
  }

  /** Resolves when the server has taken `post`, or it has failed. */
  async #deliver(post: Post): Promise<void> {
    if (this.#over || (post.era === 'modern' && post.id !== undefined && post.waiting.size === 0)) return;
    try {
      if (this.#sse) return await this.#postToEndpoint(post, this.#sse);
      const answer = await this.#streamable.post(post);
      this.#reached = true;
      if (isHandshake(post.first) && suggestsSse(answer.response.statusCode)) {
        await this.trySse();
        if (this.#sse) return await this.#postToEndpoint(post, this.#sse);
        // A 2024 server has no POST at this URL, so its demand for credentials is what explains the failure.
        const head = this.#notSse?.head;
        if (head?.status === 401 || head?.status === 403) {
          return this.#ledger.hearRefusal(post, { ...head, stream: post.stream });
        }
      }
      void this.#streamable.take(post, answer);
    } catch (error) {
      if (post.id !== undefined && post.waiting.size === 0) return;
      // A server that was there once may be back for the next request.
      if (this.#reached || this.#sse) this.#ledger.fail(post, reasonOf(error));
      else this.#end(reasonOf(error));
    }
  }

  async #postToEndpoint(post: Post, { path }: SseStream): Promise<void> {
    const headers = { 'content-type': 'application/json' };
    const response = await this.#remote.request({ method: 'POST', path, headers, body: post.text }).response;
    const head = headOf(post.stream, 'POST', response);
    const body = await readBody(response, post.stream);
    // An accepted POST says nothing: its answer comes on the one stream.
    if (head.status >= 300) this.#ledger.hearRefusal(post, head, body);
  }

  #end(error?: string): void {
    if (this.#over) return;
    if (error !== undefined) this.#ledger.failAll(error);
    this.#over = true;
    this.#closing = true;
    this.#ledger.observer = undefined;
    this.#streamable.abandon();
    this.#remote.close();
    const finish = (): void => this.#ending.resolve(error === undefined ? {} : { error });
    if (this.#remote.authorizer) void this.#remote.authorizer.settled().then(finish);
    else finish();
  }
}

/**
 * Talks to a server over Streamable HTTP, in either era, or over the 2024 HTTP+SSE transport, whichever it speaks.
 * A request that fails in transit is answered with a JSON-RPC error, which only `observe` leaves out.
 */
export async function connectUrl(
  target: UrlTarget,
  learner?: HeaderLearner,
  authorizer?: Authorizer,
): Promise<Connection> {
  const remote = await Remote.open(target, learner, authorizer);
  const connection = new UrlConnection(remote);
  // Trying the likely one first lets a cassette name the transport. A failure shows again with the first request.
  if (/\/sse\/?$/.test(remote.url.pathname)) await connection.trySse().catch(() => {});
  // A plain object, like every other connection, so that a caller can spread it or pass a method on.
  return {
    get transport() {
      return connection.transport;
    },
    listen: (onEvent) => connection.listen(onEvent),
    observe: (onEvent) => connection.observe(onEvent),
    send: (event) => connection.send(event),
    holdUntil: (caughtUp) => connection.holdUntil(caughtUp),
    renewLostSessions: (warn) => connection.renewLostSessions(warn),
    ended: connection.ended,
    close: () => connection.close(),
  };
}
