import { field, type Json, stringField } from '../../base/json/json.ts';
import { INVALID_PARAMS, METHOD_NOT_FOUND } from '../../protocol/message.ts';

/** The SDK says "Server not initialized" when a server with a single session has restarted. */
const ABOUT_THE_SESSION = /session|not initiali[sz]ed/i;

/**
 * Whether HTTP refused a request in a session because the server has forgotten that session. The specification gives
 * 404 for this, and many servers give 400. `error` is the JSON-RPC error in the body, and `text` a body without one.
 */
export function saysSessionIsLost(status: number | undefined, error: Json | undefined, text = ''): boolean {
  const code = field(error, 'code');
  // These are about the request itself, which may well have "session" in a name.
  if (code === METHOD_NOT_FOUND || code === INVALID_PARAMS) return false;
  return status === 404 || (status === 400 && ABOUT_THE_SESSION.test(stringField(error, 'message') ?? text));
}
