import type { Warn } from '../../base/error.ts';
import { stringifyJson } from '../../base/json/json.ts';
import { readClientInput } from '../../protocol/client-input.ts';
import { cancelledId, errorResponse, type Id, INVALID_REQUEST, type MessageOf } from '../../protocol/message.ts';
import { Pairing } from '../../protocol/pairing.ts';
import type { WireEvent } from '../../transport/connection.ts';
import type { ClientLink } from './client-link.ts';
import { LiveCall, type Settle } from './live-call.ts';

/** Turns what a client sends into calls, and sees to what JSON-RPC decides: batches, cancellation and bad lines. */
export class Inbox {
  readonly #link: ClientLink;
  readonly #onCall: (call: LiveCall) => void;
  readonly #warn: Warn;
  readonly #unanswered = new Pairing<LiveCall>();

  constructor(link: ClientLink, onCall: (call: LiveCall) => void, warn: Warn) {
    this.#link = link;
    this.#onCall = onCall;
    this.#warn = warn;
  }

  receive(event: WireEvent): void {
    if (event.type === 'skipped') this.#reject(INVALID_REQUEST, `the message is ${event.reason}`);
    if (event.type !== 'data' || event.text.trim() === '') return;
    const input = readClientInput(event.text);
    if ('problem' in input) {
      this.#reject(input.code, `the line is ${input.problem}`, input.id);
      return;
    }
    const { messages, batch } = input;
    const requests = messages.filter(({ kind }) => kind === 'request').length;
    const settle = batch ? this.#batchReply(requests) : this.#reply;
    for (const message of messages) {
      if (message.kind === 'response') this.#link.onAnswer(message);
      else this.#open(message, settle);
    }
  }

  #open(message: MessageOf<'request' | 'notification'>, settle: Settle): void {
    const call = new LiveCall(message, (id, text, apart) => {
      this.#unanswered.take('client', id);
      settle(id, text, apart);
    });
    if (call.id !== undefined) this.#unanswered.add('client', call.id, call);
    const cancels = cancelledId(call.body);
    if (cancels !== undefined) this.#unanswered.peek('client', cancels)?.cancelled.set();
    this.#onCall(call);
  }

  #reject(code: number, problem: string, id: Id | null = null): void {
    this.#warn(`ignored input from the client: ${problem}`);
    this.#link.send(stringifyJson(errorResponse(id, code, `mcprec: ${problem}`)));
  }

  readonly #reply: Settle = (relatedTo, text, apart) => {
    if (text !== undefined) this.#link.connection.send({ type: 'data', text, relatedTo, apart });
  };

  /** A batch is answered by a batch, once each of its requests is answered or given up. */
  #batchReply(requests: number): Settle {
    const responses: string[] = [];
    let left = requests;
    let anyApart = false;
    return (id, text, apart) => {
      if (text !== undefined) responses.push(text);
      anyApart ||= apart;
      if (--left === 0 && responses.length > 0) this.#reply(id, `[${responses.join(',')}]`, anyApart);
    };
  }
}
