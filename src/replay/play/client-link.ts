import { type Json, stringifyJson } from '../../base/json/json.ts';
import { replaceAt } from '../../base/json/json-text.ts';
import { type Id, idKey, type RequestMessage, type ResponseMessage } from '../../protocol/message.ts';
import { Pairing } from '../../protocol/pairing.ts';
import type { Connection } from '../../transport/connection.ts';

/** A request of the server, on its way to the client. */
export interface Question {
  id: Id;
  answer: Promise<ResponseMessage>;
}

/** The server's side of one client's connection, where every request of the server has an id of its own. */
export class ClientLink {
  readonly connection: Connection;
  readonly #questions = new Pairing<(answer: ResponseMessage) => void>();
  readonly #usedIds = new Set<string | number>();

  constructor(connection: Connection) {
    this.connection = connection;
  }

  send(text: string, relatedTo?: Id): void {
    this.connection.send({ type: 'data', text, relatedTo });
  }

  /** Sends a request under its own id, or under a new one if that has been used. */
  ask({ body, text }: Pick<RequestMessage, 'body' | 'text'>, relatedTo?: Id): Question {
    const id = this.#usedIds.has(idKey(body.id)) ? `mcprec-${this.#usedIds.size}` : body.id;
    this.#usedIds.add(idKey(id));
    const answer = new Promise<ResponseMessage>((resolve) => this.#questions.add('server', id, resolve));
    this.send(withValue(text, ['id'], id), relatedTo);
    return { id, answer };
  }

  onAnswer(answer: ResponseMessage): void {
    this.#questions.take('server', answer.body.id)?.(answer);
  }
}

/** A message's text with one value changed, and every other byte as recorded. */
export function withValue(text: string, path: readonly string[], value: Json): string {
  return replaceAt(text, path, stringifyJson(value));
}
