import { field, type Json, listField, stringField } from '../../../base/json/json.ts';
import type { Path } from '../../../base/json/json-text.ts';
import { parsePointer, valueAt } from '../../../base/json/pointer.ts';
import { LIST_TOOLS } from '../../../protocol/methods.ts';
import type { Track } from '../recording.ts';

/** A tool's input schema, from the newest listing that has the tool. */
function inputSchemaOf(tracks: readonly Track[], name: string): Json | undefined {
  const listings = tracks.flatMap(({ session }) => session.exchanges.filter(({ method }) => method === LIST_TOOLS));
  const tools = listings.flatMap(({ response }) => listField(response?.body.result, 'tools'));
  return field(
    tools.findLast((tool) => field(tool, 'name') === name),
    'inputSchema',
  );
}

/** The default that a recorded listing gives for the argument at `path`, which starts below `arguments`. */
export function defaultAt(tracks: readonly Track[], tool: string, path: Path): Json | undefined {
  const root = inputSchemaOf(tracks, tool);
  const resolved = (schema: Json | undefined): Json | undefined => {
    const reference = stringField(schema, '$ref');
    const steps = reference?.startsWith('#') ? parsePointer(reference.slice(1)) : undefined;
    return steps ? valueAt(root, steps) : schema;
  };
  let schema = root;
  for (const step of path) {
    schema = typeof step === 'number' ? field(resolved(schema), 'items') : field(resolved(schema), 'properties', step);
  }
  const own = field(schema, 'default');
  return own === undefined ? field(resolved(schema), 'default') : own;
}
