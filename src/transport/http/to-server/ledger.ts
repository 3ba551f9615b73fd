import { formatBytes } from '../../../base/text/words.ts';
import { type Era, eraOf } from '../../../protocol/era.ts';
import {
  type Id,
  type Message,
  messagesOf,
  type Request,
  type Response,
  type Side,
} from '../../../protocol/message.ts';
import { PROGRESS } from '../../../protocol/methods.ts';
import { Pairing } from '../../../protocol/pairing.ts';
import type { WireEvent } from '../../connection.ts';
import { eventQueue } from '../../stdio/stdio.ts';
import type { Head, Payload } from '../body.ts';
import { describeStatus } from '../explain.ts';
import { errorIn, type HttpError, transitError } from '../messages.ts';
import type { Remote } from './remote.ts';

/** Something to POST to the server, and the requests in it that are still unanswered. */
export interface Post {
  stream: number;
  text: string;
  first: Message | undefined;
  era: Era;
  waiting: Set<Request>;
  /** The id of its first request. */
  id: Id | undefined;
  /** Whether progress came on its stream, which a client on a pipe must get apart from the answer. */
  progressed?: boolean;
  /** Closes its HTTP request. */
  abort?(): void;
  /** Hears each answer before the consumer does; undefined for a request that failed. */
  onAnswer?(response: Response | undefined): void;
}

/**
 * Keeps the two accounts of a connection to a URL. The observer hears what crossed the wire. The consumer hears a
 * conversation in which every request gets a JSON-RPC answer, even one that only got an HTTP error.
 */
export class Ledger {
  readonly consumer = eventQueue();
  observer: ((from: Side, event: WireEvent) => void) | undefined;
  /** While it is set, the consumer wants no more. */
  held: Promise<void> | undefined;
  readonly #waiting = new Pairing<{ post: Post; request: Request }>();
  readonly #remote: Remote;
  #streams = 0;

  constructor(remote: Remote) {
    this.#remote = remote;
  }

  nextStream(): number {
    return ++this.#streams;
  }

  holdUntil(caughtUp: Promise<void>): void {
    this.held ??= caughtUp.then(() => {
      this.held = undefined;
    });
  }

  /** Notes that `text`, which holds `messages`, is about to be sent. */
  open(text: string, messages: Message[]): Post {
    const requests = messages.flatMap(({ kind, body }) => (kind === 'request' ? [body] : []));
    const [first] = messages;
    const era = first && first.kind !== 'response' ? eraOf(first.body) : 'legacy';
    const post: Post = { stream: this.nextStream(), text, first, era, waiting: new Set(requests), id: requests[0]?.id };
    for (const request of requests) this.#waiting.add('client', request.id, { post, request }, post.stream);
    this.observer?.('client', { type: 'data', text, stream: post.stream });
    return post;
  }

  /** Stops waiting for `id`. */
  forget(id: Id | null | undefined, stream?: number): Post | undefined {
    const found = this.#waiting.take('client', id, stream);
    found?.post.waiting.delete(found.request);
    return found?.post;
  }

  /** Takes in a body or event from the server, which came on the stream of `post` or on a stream of its own. */
  hear(received: Payload, post?: Post): void {
    const payload = this.#concealed(received);
    this.observer?.('server', payload);
    if (payload.type === 'skipped') {
      const problem = `the server sent ${formatBytes(payload.bytes)}, which is ${payload.reason}`;
      if (post) this.fail(post, problem);
      else this.failAll(problem);
      return;
    }
    const messages = messagesOf(payload.text);
    let relatedTo = post?.id;
    let apart = false;
    for (const message of messages) {
      if (post?.era === 'legacy' && message.body.method === PROGRESS) post.progressed = true;
      if (message.kind !== 'response') continue;
      const answered = this.forget(message.body.id, post?.stream);
      apart ||= answered?.progressed === true;
      answered?.onAnswer?.(message.body);
      relatedTo ??= answered?.id;
    }
    if (messages.length > 0) this.consumer.emit({ type: 'data', text: payload.text, relatedTo, apart });
  }

  /** Takes in the head of the response to `post`, or to a GET. */
  hearHead(received: Head, post?: Post): void {
    const head = this.#concealedHead(received);
    this.observer?.('server', head);
    if (post?.id !== undefined) this.consumer.emit({ ...head, relatedTo: post.id });
  }

  hearEnd(stream: number, by: Side): void {
    this.observer?.(by, { type: 'stream-end', stream, by });
  }

  /** Takes in a whole HTTP error, which fails the requests of `post`. */
  hearRefusal(post: Post, receivedHead: Head, received?: Payload): void {
    const head = this.#concealedHead(receivedHead);
    const payload = received && this.#concealed(received);
    const body = payload?.type === 'data' ? payload.text : '';
    this.hearHead(head, post);
    if (payload && body !== '') this.observer?.('server', payload);
    this.hearEnd(post.stream, 'server');
    const problem = `${this.#remote.name} ${describeStatus(head, body, this.#remote.advise(head))}`;
    this.fail(post, problem, { status: head.status, headers: head.headers, body });
  }

  /** Answers what `post` still waits for with an error: the server's own if `http` has one, else `problem`. */
  fail(post: Post, problem: string, http?: HttpError & { body: string }): void {
    for (const { id } of post.waiting) {
      this.forget(id, post.stream);
      post.onAnswer?.(undefined);
      const own = http && errorIn(http.body, id);
      // These are how servers refuse a version or a method, which is an answer. Any other status is an obstacle.
      const isAnswer = own !== undefined && (http?.status === 400 || (http?.status === 404 && post.era === 'modern'));
      const text = isAnswer ? own : transitError(id, problem, http);
      this.consumer.emit({ type: 'data', text, relatedTo: id, failure: isAnswer ? undefined : problem });
    }
  }

  failAll(problem: string): void {
    for (const { post } of this.#waiting.values('client')) this.fail(post, problem);
  }

  #concealed(payload: Payload): Payload {
    if (payload.type !== 'data') return payload;
    const text = this.#remote.conceal(payload.text);
    return text === payload.text ? payload : { ...payload, text };
  }

  #concealedHead(head: Head): Head {
    // Of the headers that are kept, only a challenge has free text.
    const challenge = head.headers?.['www-authenticate'];
    if (challenge === undefined) return head;
    return { ...head, headers: { ...head.headers, 'www-authenticate': this.#remote.conceal(challenge) } };
  }
}
