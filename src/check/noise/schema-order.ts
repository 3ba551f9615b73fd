import { holderOf } from '../../base/compare/schema-syntax.ts';
import type { Path } from '../../base/json/json-text.ts';

const SETS = new Set(['required', 'enum', 'type', 'anyOf', 'oneOf', 'allOf']);
/** Keywords that map a property's name to a set of other names. */
const NAMED_SETS = new Set(['dependentRequired', 'dependencies']);

/** Whether a path in a tool listing leads to a list whose order means nothing in JSON Schema, such as `required`. */
export function isSchemaSet(path: Path): boolean {
  const [listing, , schema] = path;
  if (listing !== 'tools' || (schema !== 'inputSchema' && schema !== 'outputSchema')) return false;
  for (let at = 3; at < path.length; ) {
    const keyword = String(path[at]);
    const stepsLeft = path.length - 1 - at;
    if (stepsLeft === 0) return SETS.has(keyword);
    if (stepsLeft === 1 && NAMED_SETS.has(keyword)) return true;
    const holder = holderOf(keyword);
    // What stands under `default`, `const` and the like is data, whose order counts.
    if (!holder) return false;
    at += holder === 'named' || typeof path[at + 1] === 'number' ? 2 : 1;
  }
  return false;
}
