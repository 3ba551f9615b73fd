import type { UpstreamExchange } from '../../cassette/tracker.ts';
import { bodyText, fieldPairs } from '../../cassette/upstream/body-text.ts';
import type { StoredBody, StoredHeaders } from '../../cassette/upstream/entries.ts';
import { LAST_TIME } from '../calls/call.ts';
import type { ReadCall } from '../calls/read-calls.ts';
import { outcomeOf, spanOf } from '../calls/upstream-span.ts';

export const HAR_MESSAGE = { httpVersion: 'HTTP/1.1', cookies: [], headersSize: -1 } as const;

const named = (pairs: Iterable<[string, string]>): object[] => [...pairs].map(([name, value]) => ({ name, value }));

function contentOf(
  headers: StoredHeaders = {},
  body?: StoredBody,
): { mimeType: string; text: string; encoding?: string } {
  const mimeType = String(headers['content-type'] ?? '');
  return body && 'base64' in body
    ? { mimeType, text: body.base64, encoding: 'base64' }
    : { mimeType, text: bodyText(body) };
}

/** An upstream exchange as an entry. A browser's network panel lists it in the request chain of its `_initiator`. */
export function upstreamHarEntry(upstream: UpstreamExchange, { call, exchange }: ReadCall, callUrl: string): object {
  const { request, response } = upstream;
  const { offsetMs, durationMs } = spanOf(upstream, exchange);
  const time = durationMs ?? 0;
  const { encoding: _encoding, ...sent } = contentOf(request.headers, request.body);
  const received = contentOf(response?.headers, response?.body);
  const isWhole = response && !response.error && !response.abandoned;
  return {
    startedDateTime: new Date(Math.min(call.startedAt + offsetMs, LAST_TIME)).toISOString(),
    time,
    request: {
      method: request.method,
      url: request.url,
      ...HAR_MESSAGE,
      headers: named(fieldPairs(request.headers)),
      queryString: named(new URLSearchParams(/\?([^#]*)/.exec(request.url)?.[1])),
      postData: request.body && { ...sent, _encoding },
      bodySize: request.bytes ?? 0,
    },
    response: {
      status: response?.status ?? 0,
      statusText: response?.statusText ?? '',
      ...HAR_MESSAGE,
      headers: named(fieldPairs(response?.headers)),
      content: { size: Buffer.byteLength(received.text, received.encoding ? 'base64' : 'utf8'), ...received },
      redirectURL: String(response?.headers?.location ?? ''),
      bodySize: response?.bytes ?? 0,
      _error: response?.error?.code,
    },
    cache: {},
    timings: { send: 0, wait: time, receive: 0 },
    comment: isWhole ? undefined : response?.error?.message || outcomeOf(response),
    _initiator: { type: 'other', url: callUrl },
    _mcp: { from: 'upstream', file: call.file, line: request.line, callLine: call.line },
  };
}
