import { stringField } from '../../base/json/json.ts';
import type { Exchange } from '../../cassette/tracker.ts';
import type { Notification } from '../../protocol/message.ts';
import { INITIALIZE } from '../../protocol/methods.ts';
import { isEarlierRevision } from '../../protocol/revisions.ts';

/**
 * The version to put in a recorded handshake's answer, if not the recorded one. A client that asks for an older
 * revision may not know the recorded one, and would disconnect. A server gives such a client the one that it asks for.
 */
export function versionForClient(live: Notification, recorded: Exchange): { asked: string; given: string } | undefined {
  if (live.method !== INITIALIZE) return undefined;
  const asked = stringField(live.params, 'protocolVersion');
  const given = stringField(recorded.response?.body.result, 'protocolVersion');
  if (asked === undefined || given === undefined) return undefined;
  // The recording shows what the server says to this very version.
  if (asked === stringField(recorded.request.body.params, 'protocolVersion')) return undefined;
  return isEarlierRevision(asked, given) ? { asked, given } : undefined;
}
