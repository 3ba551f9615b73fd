import { printableJson } from '../../base/text/printable-json.ts';
import { VERSION } from '../../base/version.ts';
import type { ReadCall } from '../calls/read-calls.ts';
import type { ExportFormat } from './call-record.ts';

const mimeType = 'application/json';
const COMMON = { httpVersion: 'HTTP/1.1', cookies: [], headersSize: -1 };

const urlPart = (text: string): string => encodeURIComponent(Buffer.from(text).toString());

/** Viewers list entries by URL and colour them by status, so both describe the call. `_mcp` has the HTTP facts. */
function harEntry({ call, exchange: { request, response, http, session } }: ReadCall): object {
  const path = [...call.method.split('/'), ...(call.name === null ? [] : [call.name])];
  const failed = call.status === 'error';
  const refusal = http && http.status >= 400 ? http.status : undefined;
  const time = call.latencyMs ?? 0;
  return {
    startedDateTime: new Date(call.startedAt).toISOString(),
    time,
    request: {
      method: 'POST',
      url: `mcp://${[call.server, ...path].map(urlPart).join('/')}`,
      ...COMMON,
      headers: [{ name: 'content-type', value: mimeType }],
      queryString: [],
      postData: { mimeType, text: request.text },
      bodySize: call.requestBytes,
    },
    response: {
      status: refusal ?? (failed ? 500 : response ? 200 : 0),
      statusText: call.status,
      ...COMMON,
      headers: Object.entries(http?.headers ?? {}).map(([name, value]) => ({ name, value })),
      content: { size: call.responseBytes, mimeType, text: response?.text ?? '' },
      redirectURL: '',
      bodySize: call.responseBytes,
    },
    cache: {},
    timings: { send: 0, wait: time, receive: 0 },
    connection: call.session,
    comment: call.error ?? undefined,
    _mcp: { from: call.from, file: call.file, line: call.line, url: session.open?.target?.url, status: http?.status },
  };
}

/** HAR 1.2, which a browser's network panel opens. */
export const HAR_FORMAT: ExportFormat = {
  head: `{"log":{"version":"1.2","creator":${JSON.stringify({ name: 'mcprec', version: VERSION })},"entries":[`,
  item: (call) => `\n${printableJson(JSON.stringify(harEntry(call)))}`,
  separator: ',',
  tail: '\n]}}\n',
};
