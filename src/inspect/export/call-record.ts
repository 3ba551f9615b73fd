import { field, type Json } from '../../base/json/json.ts';
import type { Id } from '../../protocol/message.ts';
import type { Call } from '../calls/call.ts';
import type { ReadCall } from '../calls/read-calls.ts';

/** One call as it is exported. Every field is always there, and null where it has no value. */
export type CallRecord = Omit<Call, 'startedAt' | 'upstreamRequests' | 'upstreamMs'> & {
  /** When the request was sent, in ISO 8601. */
  time: string;
  /** The request's JSON-RPC id. */
  id: Id;
  params: Json;
  result: Json;
  /** The `data` of a JSON-RPC error. */
  errorData: Json;
};

export function recordOf({ call, exchange: { request, response } }: ReadCall): CallRecord {
  const { startedAt, upstreamRequests: _requests, upstreamMs: _ms, ...facts } = call;
  return {
    time: new Date(startedAt).toISOString(),
    ...facts,
    id: request.body.id,
    params: request.body.params ?? null,
    result: response?.body.result ?? null,
    errorData: field(response?.body.error, 'data') ?? null,
  };
}

/** A file format for calls, in pieces, so that an export of any size streams. */
export interface ExportFormat {
  head: string;
  item(call: ReadCall): string;
  separator: string;
  tail: string;
}

/** The text of an export, a piece for each batch of calls. */
export async function* exportText(format: ExportFormat, batches: AsyncIterable<ReadCall[]>): AsyncGenerator<string> {
  // The head waits for the first call, so that a cassette that can't be opened leaves no output.
  let started = false;
  for await (const batch of batches) {
    if (batch.length === 0) continue;
    yield (started ? format.separator : format.head) + batch.map(format.item).join(format.separator);
    started = true;
  }
  yield (started ? '' : format.head) + format.tail;
}
