import { cancelledId, idKey, type Message, messagesOf, type Request } from '../../../protocol/message.ts';
import { INITIALIZE } from '../../../protocol/methods.ts';
import type { WireEvent } from '../../connection.ts';
import { formatEvent } from '../body.ts';
import type { HttpError } from '../messages.ts';
import { type ClientConnection, clientLink } from './client-link.ts';
import { errorAsMessage, type HttpReply, type HttpRequest, replyWithError, STREAM_HEADERS } from './http-request.ts';

/** How long a POST waits for an HTTP error of its own. Some clients send nothing more until it is accepted. */
const ACCEPT_WITHIN_MS = 50;
/** An SDK v1 client drops progress that it reads together with the result. A comment this long forces another read. */
const SEPARATOR = `:${' '.repeat(65_536)}\n\n`;

interface Unanswered {
  request: Request;
  /** Its POST, while that has no status. */
  reply?: HttpReply;
  timer?: NodeJS.Timeout;
  /** The status to give it, once the body comes. */
  error?: HttpError;
}

/** The server's side of the 2024 HTTP+SSE transport, for one client: it lasts as long as its GET stream. */
export class SseSession {
  readonly connection: ClientConnection;
  readonly #emit: (text: string) => void;
  readonly #stream: HttpReply;
  readonly #waiting = new Map<string | number, Unanswered>();

  constructor({ reply }: HttpRequest, endpoint: string) {
    const { connection, emit, paced } = clientLink('sse', {
      send: (event) => this.#send(event),
      waiting: () => [...this.#waiting.values()].map(({ request }) => request),
      shut: () => this.#shut(),
    });
    this.connection = connection;
    this.#emit = emit;
    this.#stream = paced(reply);
    reply.onClose(connection.close);
    reply.open(STREAM_HEADERS);
    reply.write(formatEvent(endpoint, { event: 'endpoint' }));
  }

  post({ reply }: HttpRequest, messages: Message[]): void {
    const waiting = messages.flatMap((it): Unanswered[] => (it.kind === 'request' ? [{ request: it.body }] : []));
    const [first] = waiting;
    for (const it of waiting) this.#waiting.set(idKey(it.request.id), it);
    if (first) first.reply = reply;
    else reply.whole(202);
    // Nothing can follow a handshake anyway, and it is where a demand for credentials comes.
    if (first && first.request.method !== INITIALIZE) first.timer = setTimeout(accept, ACCEPT_WITHIN_MS, first);
    for (const { body, text } of messages) {
      this.#waiting.delete(idKey(cancelledId(body)));
      this.#emit(text);
    }
  }

  #send(event: WireEvent): void {
    if (event.type !== 'data' && event.type !== 'http') return;
    const related = this.#waiting.get(idKey(event.relatedTo));
    if (event.type === 'http') {
      if (related && event.status >= 300) related.error = event;
    } else if (related?.error) {
      const { request, error } = related;
      const reply = release(related);
      this.#waiting.delete(idKey(request.id));
      if (reply) replyWithError(reply, error, event.text);
      else this.#stream.write(formatEvent(errorAsMessage(request.id, error, event.text)));
    } else {
      if (event.apart) this.#stream.write(SEPARATOR);
      for (const { kind, body, text } of messagesOf(event.text)) {
        accept(kind === 'response' ? this.#waiting.get(idKey(body.id)) : related);
        if (kind === 'response') this.#waiting.delete(idKey(body.id));
        this.#stream.write(formatEvent(text));
      }
    }
  }

  #shut(): void {
    for (const waiting of this.#waiting.values()) release(waiting)?.drop();
    this.#stream.end();
  }
}

function release(waiting: Unanswered): HttpReply | undefined {
  const { reply, timer } = waiting;
  clearTimeout(timer);
  waiting.reply = undefined;
  return reply;
}

function accept(waiting: Unanswered | undefined): void {
  if (waiting) release(waiting)?.whole(202);
}
