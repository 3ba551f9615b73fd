// A modern server that needs input says so in its result, and the client repeats the call with that input.
import { setTimeout as sleep } from 'node:timers/promises';
import { McprecError } from '../base/error.ts';
import { field, type Json } from '../base/json/json.ts';
import { textAt } from '../base/json/json-text.ts';
import { type Notification, type RequestMessage, type ResponseMessage, titleOf } from './message.ts';
import { asked, edited, type FieldEdit, membersAt } from './message-text.ts';

const MAX_ROUNDS = 100;
/** The pause after a round that asks nothing, which is how a server sheds load. */
const RETRY_MS = 250;

export function needsInput(result: Json | undefined): boolean {
  return field(result, 'resultType') === 'input_required';
}

/** Whether a request only carries a call on, with the input that an `input_required` result asked for. */
export function isLaterRound({ params }: Notification): boolean {
  return field(params, 'requestState') !== undefined || field(params, 'inputResponses') !== undefined;
}

/** The client's answer to one of the requests in a result. With none, or with an error, the call goes no further. */
export type InputSource = (request: RequestMessage) => Promise<ResponseMessage | undefined>;

/** The JSON text of `inputResponses`, if anything was asked; or else the response that the call ends on. */
export type GatheredInput = { responses: string | undefined } | { endsOn: ResponseMessage };

/** Gets the answers to a reply's `inputRequests`, one after another. */
export async function gatherInput(reply: ResponseMessage, answerTo: InputSource): Promise<GatheredInput> {
  const answers: string[] = [];
  for (const [key, text] of membersAt(reply.text, ['result', 'inputRequests'])) {
    const parts = ['method', 'params'].map((part): FieldEdit => [[part], textAt(text, [part])]);
    const answer = await answerTo(edited(asked(''), parts));
    if (answer?.body.result === undefined) return { endsOn: answer ?? reply };
    answers.push(`${JSON.stringify(key)}:${textAt(answer.text, ['result'])}`);
  }
  return { responses: answers.length > 0 ? `{${answers.join(',')}}` : undefined };
}

export interface RoundTrip {
  send(round: RequestMessage): Promise<ResponseMessage>;
  answerTo: InputSource;
  signal?: AbortSignal;
}

/** Sends a request, and repeats it with the input that the server asks for until the server needs no more. */
export async function followRounds(request: RequestMessage, trip: RoundTrip): Promise<ResponseMessage> {
  const { send, answerTo, signal } = trip;
  let round = request;
  for (let count = 0; count < MAX_ROUNDS; count++) {
    const reply = await send(round);
    if (!needsInput(reply.body.result)) return reply;

    const input = await gatherInput(reply, answerTo);
    if ('endsOn' in input) return input.endsOn;
    if (input.responses === undefined) await sleep(RETRY_MS, undefined, { signal });
    round = edited(round, [
      [['params', 'inputResponses'], input.responses],
      [['params', 'requestState'], textAt(reply.text, ['result', 'requestState'])],
    ]);
  }
  const problem = `${request.body.method} still needs input after ${MAX_ROUNDS} rounds`;
  throw new McprecError(problem, { code: 'server-failed' });
}

/** The recorded calls that are waiting for their next round. */
export class OpenRounds<Call> {
  readonly #waiting: { title: string; state: Json | undefined; call: Call }[] = [];

  /** Notes the result of a round. If it asks for input, `call` waits for the request that brings it. */
  note(request: Notification, result: Json | undefined, call: Call): void {
    if (needsInput(result)) this.#waiting.push({ title: titleOf(request), state: field(result, 'requestState'), call });
  }

  /** Removes and returns the call that `request` carries on. Where several fit, that is the newest. */
  take(request: Notification): Call | undefined {
    if (!isLaterRound(request)) return undefined;
    const title = titleOf(request);
    const state = field(request.params, 'requestState');
    const index = this.#waiting.findLastIndex((round) => round.title === title && round.state === state);
    return index < 0 ? undefined : this.#waiting.splice(index, 1)[0]?.call;
  }
}
