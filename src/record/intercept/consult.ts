import { reasonOf, type Warn } from '../../base/error.ts';
import { type JsonObject, stringifyJson } from '../../base/json/json.ts';
import { kindOf, type Message, type MessageOf, type Side, titleOf } from '../../protocol/message.ts';
import type { InterceptedMessage, InterceptedResponse, Interceptor, Next } from './interceptor.ts';

/** A response that waits for the interceptor to be done with it. */
export interface HeldResponse {
  message: MessageOf<'response'>;
  /** Sends `text` on in its place, or drops it. */
  release(text?: string): void;
}

/** The ways out for one message. */
export interface Passage {
  from: Side;
  /** Sends it on, and resolves to the response if one comes. */
  forward(text: string): Promise<HeldResponse | undefined>;
  /** Answers its sender. */
  reply(text: string): void;
  warn: Warn;
}

/** Gives the text for a message: its own bytes, unless it has been changed since now. */
function speller({ body, text }: Message): (body: JsonObject) => string {
  const before = stringifyJson(body);
  return (changed) => {
    const after = stringifyJson(changed);
    return after === before ? text : after;
  };
}

/** Lets an interceptor decide about one message. If it throws, the message and its response go on as they came. */
export async function consult(
  interceptor: Interceptor,
  message: MessageOf<'request' | 'notification'>,
  { from, forward, reply, warn }: Passage,
): Promise<void> {
  const id = message.kind === 'request' ? message.body.id : undefined;
  const title = titleOf(message.body);
  const spellMessage = speller(message);
  let spellResponse: (body: JsonObject) => string = stringifyJson;
  let sent: Promise<HeldResponse | undefined> | undefined;
  const next: Next = async (body = message.body as InterceptedMessage) => {
    // A second try makes the first response of no more use.
    void sent?.then((held) => held?.release());
    sent = forward(spellMessage({ ...body, jsonrpc: '2.0', id }));
    const held = await sent;
    if (held) spellResponse = speller(held.message);
    return held?.message.body as InterceptedResponse | undefined;
  };

  try {
    const verdict = await interceptor(message.body as InterceptedMessage, { from }, next);
    if (id === undefined && verdict === null) return;
    const answer = id === undefined || verdict === undefined ? undefined : { ...verdict, jsonrpc: '2.0', id };
    if (answer && kindOf(answer) !== 'response') throw new Error('its answer has neither a result nor an error');
    if (answer && !sent) return reply(stringifyJson(answer));
    if (!sent) await next();
    const held = await sent;
    held?.release(spellResponse(answer ?? held.message.body));
  } catch (error) {
    warn(`an interceptor failed on ${title}, which goes on without it: ${reasonOf(error)}`);
    const held = await (sent ?? forward(message.text));
    held?.release(held.message.text);
  }
}
