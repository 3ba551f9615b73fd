import type { Id, MessageOf, Notification } from '../../protocol/message.ts';
import { Latch } from './latch.ts';

/** Takes the response to a request, or undefined if it will get none. `apart` is as in a WireEvent. */
export type Settle = (id: Id, text: string | undefined, apart: boolean) => void;

/** A message from the live client that is being dealt with. */
export class LiveCall {
  readonly message: MessageOf<'request' | 'notification'>;
  readonly body: Notification;
  /** Missing for a notification. */
  readonly id: Id | undefined;
  readonly cancelled: Latch = new Latch();
  answered = false;
  readonly #settle: Settle;

  constructor(message: MessageOf<'request' | 'notification'>, settle: Settle) {
    this.message = message;
    this.body = message.body;
    this.id = message.kind === 'request' ? message.body.id : undefined;
    this.#settle = settle;
  }

  /** Sends the response, or with undefined gives the request up. Only the first call counts. */
  respond(text: string | undefined, apart = false): void {
    if (this.id === undefined || this.answered) return;
    this.answered = true;
    this.#settle(this.id, text, apart);
  }
}
