import { reasonOf } from '../../base/error.ts';
import { field, stringField, stringifyJson } from '../../base/json/json.ts';
import { replaceAt, textAt } from '../../base/json/json-text.ts';
import { readClientInput } from '../../protocol/client-input.ts';
import {
  cancelledId,
  errorResponse,
  type Id,
  INTERNAL_ERROR,
  INVALID_REQUEST,
  type Message,
  type NotificationMessage,
  type RequestMessage,
  type ResponseMessage,
  TOKEN_PATH,
} from '../../protocol/message.ts';
import { edited, failure, notice } from '../../protocol/message-text.ts';
import { CANCELLED, INITIALIZE, INITIALIZED, PING, PROGRESS } from '../../protocol/methods.ts';
import { Pairing } from '../../protocol/pairing.ts';
import type { Connection } from '../../transport/connection.ts';
import { whenSettled } from '../owed-replies.ts';
import { cancelReason, type Send, untilAborted } from './channel.ts';

export interface FrontHandler {
  answer(request: RequestMessage, signal: AbortSignal): Promise<ResponseMessage>;
  hear(notification: NotificationMessage): void;
}

interface OpenQuestion {
  resolve(reply: ResponseMessage): void;
  progress(notification: NotificationMessage): void;
}

/** The mux's end of the conversation with the client: ids, batches and cancellation, in both directions. */
export class Front {
  readonly #client: Connection;
  readonly #handler: FrontHandler;
  readonly #answering = new Pairing<AbortController>();
  readonly #asking = new Pairing<OpenQuestion>();
  readonly #owed = new Set<Promise<void>>();
  /** What servers have to say while the client's handshake is under way. */
  #held: string[] | undefined;
  #nextId = 0;
  #ended = false;

  constructor(client: Connection, handler: FrontHandler) {
    this.#client = client;
    this.#handler = handler;
    client.listen((event) => {
      if (event.type === 'data' && event.text.trim() !== '') this.#onText(event.text);
      if (event.type === 'skipped') this.#refuse(INVALID_REQUEST, `a message is ${event.reason}`);
    });
  }

  /** Resolves when the client has said its last and has every reply that it is owed, or can take no more. */
  async finished(): Promise<void> {
    await this.#client.ended;
    this.#ended = true;
    for (const { resolve } of this.#asking.values('server')) resolve(failure(INTERNAL_ERROR, 'the client has left'));
    const gone = whenSettled(() => this.#owed.size > 0, this.#client.stillReading?.bind(this.#client));
    await Promise.race([Promise.all(this.#owed), gone]);
  }

  tell({ text }: { text: string }): void {
    if (this.#held) this.#held.push(text);
    else this.#send(text);
  }

  /** Servers all count their ids and progress tokens from 0, so both are replaced. */
  readonly ask: Send = async (request, signal, onProgress) => {
    if (this.#ended) return failure(INTERNAL_ERROR, 'the client has left');
    const id = this.#nextId++;
    const token = textAt(request.text, TOKEN_PATH);
    const progress = (notification: NotificationMessage): void => {
      if (token !== undefined) onProgress?.(edited(notification, [[['params', 'progressToken'], token]]));
    };
    const reply = new Promise<ResponseMessage>((resolve) => this.#asking.add('server', id, { resolve, progress }));
    this.tell({ text: replaceAt(replaceAt(request.text, ['id'], String(id)), TOKEN_PATH, String(id)) });
    return untilAborted(reply, signal, () => {
      this.#asking.take('server', id);
      this.tell(notice(CANCELLED, { requestId: id, reason: cancelReason(signal) }));
    });
  };

  #send(text: string): void {
    this.#client.send({ type: 'data', text });
  }

  #refuse(code: number, problem: string, id: Id | null = null): void {
    this.#send(stringifyJson(errorResponse(id, code, problem)));
  }

  #onText(text: string): void {
    const input = readClientInput(text);
    if ('problem' in input) {
      this.#refuse(input.code, `the line is ${input.problem}`, input.id);
      return;
    }
    const { messages, batch } = input;
    const owed = Promise.all(messages.map((message) => this.#onMessage(message))).then((replies) => {
      const texts = replies.filter((reply) => reply !== undefined).join(',');
      if (texts) this.#send(batch ? `[${texts}]` : texts);
      this.#owed.delete(owed);
    });
    this.#owed.add(owed);
  }

  /** Resolves to the text of the reply, if one is due. */
  async #onMessage(message: Message): Promise<string | undefined> {
    if (message.kind === 'response') return void this.#asking.take('server', message.body.id)?.resolve(message);
    const { method, params } = message.body;
    if (method === INITIALIZE) this.#held ??= [];
    else if (method !== PING && this.#held) {
      for (const text of this.#held) this.#send(text);
      this.#held = undefined;
    }
    if (message.kind === 'request') return this.#answer(message);
    if (method === CANCELLED) {
      this.#answering.peek('client', cancelledId(message.body))?.abort(stringField(params, 'reason'));
    } else if (method === PROGRESS) {
      this.#asking.peek('server', field(params, 'progressToken'))?.progress(message);
    } else if (method !== INITIALIZED) this.#handler.hear(message);
    return undefined;
  }

  async #answer(request: RequestMessage): Promise<string | undefined> {
    const { id } = request.body;
    const abort = new AbortController();
    this.#answering.add('client', id, abort);
    const reply = await untilAborted(this.#handler.answer(request, abort.signal), abort.signal).catch(
      (error: unknown) => failure(INTERNAL_ERROR, reasonOf(error)),
    );
    this.#answering.take('client', id);
    return abort.signal.aborted ? undefined : replaceAt(reply.text, ['id'], stringifyJson(id));
  }
}
