import { field, type JsonObject } from '../../base/json/json.ts';
import type { Era } from '../../protocol/era.ts';

/** What a call needs beside its arguments. In the legacy era, it is the client that asks for a task. */
export function extraParams(tool: JsonObject, era: Era): JsonObject | undefined {
  return era === 'legacy' && field(tool, 'execution', 'taskSupport') === 'required' ? { task: {} } : undefined;
}
