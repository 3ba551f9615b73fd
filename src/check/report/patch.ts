import jsonPatch from 'fast-json-patch';
import type { Difference } from '../../base/finding.ts';
import { type Json, type JsonObject, parseJson, stringifyJson } from '../../base/json/json.ts';
import { formatPointer } from '../../base/json/pointer.ts';

const ORDER = { changed: 0, removed: 1, added: 2 };

/** Deepest first, then removals from the back and additions from the front, so that no index has moved when it is used. */
function applyOrder(a: Difference, b: Difference): number {
  const index = ({ path }: Difference): number => (typeof path.at(-1) === 'number' ? (path.at(-1) as number) : 0);
  const byIndex = a.kind === 'removed' ? index(b) - index(a) : index(a) - index(b);
  return b.path.length - a.path.length || ORDER[a.kind] - ORDER[b.kind] || byIndex;
}

function operationsFor(difference: Difference): JsonObject[] {
  // The library compares arrays by index and rounds big integers, so it gets one aligned place at a time, as text.
  const holder = (value: Json | undefined): object => (value === undefined ? {} : { value: stringifyJson(value) });
  const before = holder(difference.kind === 'added' ? undefined : difference.before);
  const after = holder(difference.kind === 'removed' ? undefined : difference.after);
  return jsonPatch.compare(before, after, true).map((operation) => ({
    op: operation.op,
    path: formatPointer(difference.path),
    value: 'value' in operation ? parseJson(operation.value as string) : undefined,
  }));
}

/** The RFC 6902 patch that makes the differences, with a `test` before each value that it replaces or removes. */
export function patchOf(differences: Difference[]): JsonObject[] {
  const whole = new Set(differences.map((difference) => difference.within ?? difference));
  return [...whole].sort(applyOrder).flatMap(operationsFor);
}
