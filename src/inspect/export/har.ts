import { printableJson } from '../../base/text/printable-json.ts';
import { VERSION } from '../../base/version.ts';
import type { Call } from '../calls/call.ts';
import type { ReadCall } from '../calls/read-calls.ts';
import type { ExportFormat } from './call-record.ts';
import { HAR_MESSAGE, upstreamHarEntry } from './har-upstream.ts';

const mimeType = 'application/json';

const urlPart = (text: string): string => encodeURIComponent(Buffer.from(text).toString());

function callUrl({ server, method, name }: Call): string {
  const path = [...method.split('/'), ...(name === null ? [] : [name])];
  return `mcp://${[server, ...path].map(urlPart).join('/')}`;
}

/** Viewers list entries by URL and colour them by status, so both describe the call. `_mcp` has the HTTP facts. */
function harEntry({ call, exchange: { request, response, http, session } }: ReadCall): object {
  const failed = call.status === 'error';
  const refusal = http && http.status >= 400 ? http.status : undefined;
  const time = call.latencyMs ?? 0;
  return {
    startedDateTime: new Date(call.startedAt).toISOString(),
    time,
    request: {
      method: 'POST',
      url: callUrl(call),
      ...HAR_MESSAGE,
      headers: [{ name: 'content-type', value: mimeType }],
      queryString: [],
      postData: { mimeType, text: request.text },
      bodySize: call.requestBytes,
    },
    response: {
      status: refusal ?? (failed ? 500 : response ? 200 : 0),
      statusText: call.status,
      ...HAR_MESSAGE,
      headers: Object.entries(http?.headers ?? {}).map(([name, value]) => ({ name, value })),
      content: { size: call.responseBytes, mimeType, text: response?.text ?? '' },
      redirectURL: '',
      bodySize: call.responseBytes,
    },
    cache: {},
    timings: { send: 0, wait: time, receive: 0 },
    connection: call.session,
    comment: call.error ?? undefined,
    _mcp: {
      from: call.from,
      file: call.file,
      line: call.line,
      upstreamMs: call.upstreamMs,
      url: session.open?.target?.url,
      status: http?.status,
    },
  };
}

/** HAR has no nesting, so a call's upstream exchanges follow it, and name it as their initiator. */
function harEntries(read: ReadCall): object[] {
  const { call, exchange } = read;
  const upstream = (exchange.upstream ?? []).map((caused) => upstreamHarEntry(caused, read, callUrl(call)));
  return [harEntry(read), ...upstream];
}

const entryText = (entry: object): string => `\n${printableJson(JSON.stringify(entry))}`;

/** HAR 1.2, which a browser's network panel opens. */
export const HAR_FORMAT: ExportFormat = {
  head: `{"log":{"version":"1.2","creator":${JSON.stringify({ name: 'mcprec', version: VERSION })},"entries":[`,
  item: (call) => harEntries(call).map(entryText).join(','),
  separator: ',',
  tail: '\n]}}\n',
};
