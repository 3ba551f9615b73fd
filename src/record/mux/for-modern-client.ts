import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { field, stringField } from '../../base/json/json.ts';
import { textAt } from '../../base/json/json-text.ts';
import { ENVELOPE_KEYS, META, RESOURCE_NOT_FOUND } from '../../protocol/era.ts';
import {
  INTERNAL_ERROR,
  INVALID_PARAMS,
  type NotificationMessage,
  type RequestMessage,
  type ResponseMessage,
  TOKEN_PATH,
} from '../../protocol/message.ts';
import { asked, edited, type FieldEdit, failure, success } from '../../protocol/message-text.ts';
import { hasSubject, LOG, PING, PROGRESS, READ_RESOURCE } from '../../protocol/methods.ts';
import { cancelReason, type MemberChannel, untilAborted } from './channel.ts';

const LEVELS = ['debug', 'info', 'notice', 'warning', 'error', 'critical', 'alert', 'emergency'];
/** How long a call waits for the client to come back with its input. */
const PARKED_MS = 15 * 60_000;
/**
 * How long an answer that a server asked for before any call gets to take effect, once the server has read it. Nothing
 * signals that: the official filesystem server looks at its new roots in the background, and refuses calls meanwhile.
 */
const SETTLE_MS = 200;

/** A server's request, which waits for a call to carry it to the client. */
interface HeldQuestion {
  request: RequestMessage;
  answer(reply: ResponseMessage): void;
}

/** One request to the server, which the client sees as several rounds. */
interface HeldRequest {
  /** Its `requestState` towards the client, and its progress token towards the server. */
  state: string;
  first: RequestMessage;
  /** The round that the client is waiting on, if any. */
  round: RequestMessage | undefined;
  questions: HeldQuestion[];
  abort: AbortController;
  reply?: Promise<ResponseMessage>;
  wake?(): void;
  expiry?: NodeJS.Timeout;
}

function modernReply({ body }: RequestMessage, reply: ResponseMessage): ResponseMessage {
  if (field(reply.body.error, 'code') === RESOURCE_NOT_FOUND.legacy)
    return edited(reply, [[['error', 'code'], String(RESOURCE_NOT_FOUND.modern)]]);
  if (reply.body.result === undefined) return reply;
  const added = {
    resultType: 'complete',
    ...(body.method === READ_RESOURCE && { ttlMs: 0, cacheScope: 'private' }),
  };
  const changes = Object.entries(added).map(([key, value]): FieldEdit => [['result', key], JSON.stringify(value)]);
  return edited(reply, changes);
}

function inputRequired({ state, questions }: HeldRequest): ResponseMessage {
  const requests = questions.map(({ request: { body, text } }, index) => {
    const params = textAt(text, ['params']) ?? '{}';
    return `"${index}":{"method":${JSON.stringify(body.method)},"params":${params}}`;
  });
  return success(`{"resultType":"input_required","inputRequests":{${requests.join(',')}},"requestState":"${state}"}`);
}

/** Lets a modern client use a legacy server: the server's requests become `input_required` rounds. */
export class ForModernClient implements MemberChannel {
  readonly #direct: MemberChannel;
  readonly #calls = new Map<string, HeldRequest>();
  readonly #unasked = new Set<HeldQuestion>();

  constructor(direct: MemberChannel) {
    this.#direct = direct;
  }

  async toServer(round: RequestMessage, signal: AbortSignal): Promise<ResponseMessage> {
    const state = stringField(round.body.params, 'requestState');
    const call = state === undefined ? this.#begin(round) : this.#calls.get(state);
    if (!call || call.round) return failure(INVALID_PARAMS, 'this requestState is unknown or has expired');
    clearTimeout(call.expiry);
    call.round = round;
    for (const [index, { answer }] of call.questions.splice(0).entries()) {
      const response = textAt(round.text, ['params', 'inputResponses', String(index)]);
      answer(response === undefined ? failure(INTERNAL_ERROR, 'the client gave no answer') : success(response));
    }
    try {
      const reply = await untilAborted(this.#advance(call), signal);
      if (reply) return modernReply(round, reply);
      call.round = undefined;
      call.expiry = setTimeout(() => this.#end(call), PARKED_MS).unref();
      return inputRequired(call);
    } finally {
      if (call.round) this.#end(call, cancelReason(signal));
    }
  }

  toClient(request: RequestMessage, signal: AbortSignal): Promise<ResponseMessage> {
    let question: HeldQuestion;
    const answered = new Promise<ResponseMessage>((answer) => {
      question = { request, answer };
      this.#unasked.add(question);
    });
    // The older protocol doesn't say which call a request belongs to. Any call can carry it, and the newest is likeliest.
    [...this.#calls.values()].findLast(({ wake }) => wake)?.wake?.();
    return untilAborted(answered, signal, () => this.#unasked.delete(question));
  }

  fromServer(notification: NotificationMessage): NotificationMessage | undefined {
    const { method, params } = notification.body;
    if (method === PROGRESS) {
      const round = this.#calls.get(stringField(params, 'progressToken') ?? '')?.round;
      const token = round && textAt(round.text, TOKEN_PATH);
      return token === undefined ? undefined : edited(notification, [[['params', 'progressToken'], token]]);
    }
    if (method !== LOG) return notification;
    const wanted = [...this.#calls.values()].some(({ round }) => {
      const least = stringField(round?.body.params, '_meta', META.logLevel);
      return least !== undefined && LEVELS.indexOf(least) <= LEVELS.indexOf(stringField(params, 'level') ?? '');
    });
    return wanted ? notification : undefined;
  }

  #begin(first: RequestMessage): HeldRequest {
    const call: HeldRequest = {
      state: randomUUID(),
      first,
      round: undefined,
      questions: [],
      abort: new AbortController(),
    };
    this.#calls.set(call.state, call);
    return call;
  }

  #end(call: HeldRequest, reason?: string): void {
    this.#calls.delete(call.state);
    call.abort.abort(reason);
    for (const { answer } of call.questions) answer(failure(INTERNAL_ERROR, 'the client gave no answer'));
  }

  /** Resolves to the server's reply, or to nothing once the call has taken questions for the client. */
  async #advance(call: HeldRequest): Promise<ResponseMessage | undefined> {
    const { first, abort } = call;
    const canAsk = hasSubject(first.body.method);
    const takeQuestions = (): undefined => {
      call.questions = [...this.#unasked];
      call.wake = undefined;
      this.#unasked.clear();
    };
    if (canAsk && this.#unasked.size > 0) return takeQuestions();
    if (!call.reply && call.round !== first) {
      await this.#direct.toServer(asked(PING), abort.signal);
      await sleep(SETTLE_MS);
    }
    call.reply ??= this.#direct.toServer(
      edited(first, [
        ...ENVELOPE_KEYS.map((key): FieldEdit => [['params', '_meta', key], undefined]),
        [TOKEN_PATH, textAt(first.text, TOKEN_PATH) && `"${call.state}"`],
      ]),
      abort.signal,
    );
    const questioned = new Promise<undefined>((resolve) => {
      if (canAsk) call.wake = () => resolve(takeQuestions());
      if (this.#unasked.size > 0) call.wake?.();
    });
    return Promise.race([questioned, call.reply]);
  }
}
