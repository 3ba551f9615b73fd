import { stringifyJson } from '../../base/json/json.ts';
import { clip } from '../../base/text/printable.ts';
import type { TextEntry } from '../../cassette/entry.ts';
import { errorResponse, INTERNAL_ERROR, isId } from '../../protocol/message.ts';
import type { Connection } from '../../transport/connection.ts';
import type { Recording } from '../match/recording.ts';
import { withValue } from './client-link.ts';
import type { LiveCall } from './live-call.ts';

/**
 * Replays a request that the server refused with an HTTP status. For any other it returns false, having told an HTTP
 * client's transport whether the answer came as a stream.
 */
export function replayRefusal({ exchange, track }: Recording, call: LiveCall, client: Connection): boolean {
  const { http, response } = exchange ?? {};
  if (!http || call.id === undefined) return false;
  const { stream, method, status, headers } = http;
  const overHttp = client.transport === 'http' || client.transport === 'sse';
  if (overHttp) client.send({ type: 'http', stream, method, status, headers, relatedTo: call.id });
  if (status < 400) return false;
  const body =
    track.session.entries.find(
      (entry): entry is TextEntry & typeof entry =>
        entry.type === 'text' && entry.from === 'server' && entry.stream === stream,
    )?.text ?? '';
  if (overHttp) {
    call.respond(
      response && isId(response.body.id) ? withValue(response.text, ['id'], call.id) : (response?.text ?? body),
    );
  } else {
    // Without statuses, only a response under the request's id tells the client.
    const problem = `HTTP ${status}${body && `: ${clip(body, 500)}`}`;
    const refusal = errorResponse(call.id, INTERNAL_ERROR, problem, { status, headers });
    call.respond(stringifyJson(response ? { ...response.body, id: call.id } : refusal));
  }
  return true;
}
