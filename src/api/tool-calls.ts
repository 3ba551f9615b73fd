import { type Location, McprecError } from '../base/error.ts';
import { type Json, type JsonObject, objectField } from '../base/json/json.ts';
import { failureOf, type Notification } from '../protocol/message.ts';
import { CALL_TOOL } from '../protocol/methods.ts';
import { OpenRounds } from '../protocol/rounds.ts';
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
  const rounds = new OpenRounds<ToolCall>();
  for (const exchange of sessions.flatMap(({ exchanges }) => exchanges)) {
    const { method, name, request, response, latencyMs } = exchange;
    if (method !== CALL_TOOL || name === undefined || (tool !== undefined && name !== tool)) continue;
    const outcome = {
      result: response?.body.result,
      error: response && failureOf(response.body),
      latencyMs,
    };
    const earlier = rounds.take(request.body);
    const location = { file, line: request.line };
    const call = earlier ?? { name, arguments: argumentsOf(request.body), ...outcome, location };
    if (earlier) {
      const total = latencyMs === undefined ? undefined : latencyMs + (earlier.latencyMs ?? 0);
      Object.assign(earlier, outcome, { latencyMs: total });
    } else calls.push(call);
    rounds.note(request.body, outcome.result, call);
  }
  return calls;
}
