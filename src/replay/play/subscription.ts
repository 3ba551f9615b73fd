import { field, type JsonObject } from '../../base/json/json.ts';
import type { Recorded } from '../../cassette/recorded.ts';
import { META } from '../../protocol/era.ts';
import { cancelledId } from '../../protocol/message.ts';
import { LISTED_KINDS, listChanged, listChangedFilter, RESOURCE_UPDATED } from '../../protocol/methods.ts';
import { type ClientLink, withValue } from './client-link.ts';
import type { LiveCall } from './live-call.ts';

/** Whether a `subscriptions/listen` request asks for a notification. Kinds that we don't know pass as recorded. */
function isSubscribedTo(listen: JsonObject, { method }: JsonObject): boolean {
  const filter = field(listen.params, 'notifications');
  if (method === RESOURCE_UPDATED) return Array.isArray(field(filter, 'resourceSubscriptions'));
  const kind = LISTED_KINDS.find((listed) => method === listChanged(listed));
  return kind === undefined || field(filter, listChangedFilter(kind)) === true;
}

/** Sends a recorded notification or closing result under the live subscription `listen`, if that is still open. */
export function publish(link: ClientLink, listen: LiveCall | undefined, { kind, body }: Recorded, text: string): void {
  if (listen?.id === undefined || listen.cancelled.isSet || listen.answered) return;
  const { id } = listen;
  const tagged = withValue(text, [kind === 'response' ? 'result' : 'params', '_meta', META.subscriptionId], id);
  if (kind === 'response') listen.respond(withValue(tagged, ['id'], id));
  else if (cancelledId(body) !== undefined) link.send(withValue(tagged, ['params', 'requestId'], id), id);
  else if (isSubscribedTo(listen.body, body)) link.send(tagged, id);
}
