import type { JsonObject } from '../../base/json/json.ts';
import type { Id, Side } from '../../protocol/message.ts';

/** A request, or without an id a notification. */
export type InterceptedMessage = JsonObject & { id?: Id; method: string; params?: JsonObject };
export type InterceptedResponse = JsonObject & { result?: JsonObject; error?: JsonObject };

export interface InterceptContext {
  /** Who sent the message. Servers send requests too, such as for sampling. */
  from: Side;
}

/**
 * Sends a message on: the intercepted one, unless another is given. Resolves to the response, or to undefined for a
 * notification and for a request that is cancelled or never answered.
 */
export type Next = (message?: InterceptedMessage) => Promise<InterceptedResponse | undefined>;

/** The response to give, of which the id is filled in. Nothing leaves things as they are; null drops a notification. */
// biome-ignore lint/suspicious/noConfusingVoidType: a function that only observes has no return statement
export type Intervention = InterceptedResponse | null | undefined | void;

/**
 * Observes, changes or answers the requests and notifications that cross a proxy, in both directions.
 *
 * @example
 * const noDeleting: Interceptor = (message, context, next) =>
 *   message.params?.name === 'delete_note' ? { error: { code: -32602, message: 'Not in tests' } } : next(message);
 */
export type Interceptor = (
  message: InterceptedMessage,
  context: InterceptContext,
  next: Next,
) => Intervention | Promise<Intervention>;
