import { field, type Json, JsonLimitError, parseJson } from '../base/json/json.ts';
import { type Id, INVALID_REQUEST, isId, type Message, messagesIn, PARSE_ERROR } from './message.ts';

export interface UnreadableInput {
  code: number;
  /** Words that follow "the line is". */
  problem: string;
  /** Under its id, what was meant as a request fails at once, and not when the client's timeout ends. */
  id: Id | null;
}

/** The messages in a line or body from a client, or the error that JSON-RPC prescribes for it. */
export function readClientInput(text: string): { messages: Message[]; batch: boolean } | UnreadableInput {
  let value: Json;
  try {
    value = parseJson(text);
  } catch (error) {
    return { code: PARSE_ERROR, problem: error instanceof JsonLimitError ? error.message : 'not JSON', id: null };
  }
  const messages = messagesIn(value, text);
  if (messages.length > 0) return { messages, batch: Array.isArray(value) };
  const id = field(value, 'method') === undefined ? undefined : field(value, 'id');
  return { code: INVALID_REQUEST, problem: 'not a JSON-RPC 2.0 message', id: isId(id) ? id : null };
}
