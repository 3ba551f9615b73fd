import { type Location, McprecError } from '../base/error.ts';
import { field, type Json, type JsonObject, objectField } from '../base/json/json.ts';
import { failureOf, type Notification } from '../protocol/message.ts';
import { isLaterRound, needsInput } from '../protocol/rounds.ts';
import type { Cassette } from './cassette.ts';

export interface ToolCall {
  name: string;
  arguments: JsonObject;
  /** Missing for a JSON-RPC error, and for a call that was never answered. */
  result: Json | undefined;
  /** What went wrong, for a JSON-RPC error or an `isError` result. */
  error: string | undefined;
  latencyMs: number | undefined;
  location: Location;
}

export function argumentsOf({ params }: Notification): JsonObject {
  return objectField(params, 'arguments') ?? {};
}

/**
 * The calls of every tool, or of one, in recorded order. The rounds of a call that needed input count as one.
 *
 * @example
 * const [search] = toolCalls(await readCassette('cassettes/notes.mcp.jsonl'), 'search_notes');
 */
export function toolCalls(cassette: Cassette, tool?: string): ToolCall[] {
  if (!Array.isArray(cassette?.sessions))
    throw new McprecError('toolCalls needs a cassette from `await readCassette(…)`', { code: 'usage' });
  const { file, sessions } = cassette;
  const calls: ToolCall[] = [];
  for (const exchange of sessions.flatMap(({ exchanges }) => exchanges)) {
    const { method, name, request, response, latencyMs } = exchange;
    if (method !== 'tools/call' || name === undefined || (tool !== undefined && name !== tool)) continue;
    const outcome = {
      result: response?.body.result,
      error: response && failureOf(response.body),
      latencyMs,
    };
    const state = field(request.body.params, 'requestState');
    const awaitsThis = (call: ToolCall): boolean =>
      call.name === name && needsInput(call.result) && field(call.result, 'requestState') === state;
    const earlier = isLaterRound(request.body) ? calls.findLast(awaitsThis) : undefined;
    if (earlier)
      Object.assign(earlier, outcome, { latencyMs: outcome.latencyMs && outcome.latencyMs + (earlier.latencyMs ?? 0) });
    else calls.push({ name, arguments: argumentsOf(request.body), ...outcome, location: { file, line: request.line } });
  }
  return calls;
}
