import { isObject, type Json, type JsonObject, stringifyJson } from '../json/json.ts';
import { type Child, members, skipSpace } from '../json/json-text.ts';
import { childAt } from '../json/pointer.ts';
import { alignItems, equalJson } from './diff-json.ts';

/** Whether an object or array has these members and no others. */
function hasJust(value: JsonObject | Json[], spans: Child[]): boolean {
  let size = 0;
  for (const key of Object.keys(value)) if ((value as JsonObject)[key] !== undefined) size++;
  return size === spans.length && spans.every(({ key }) => childAt(value, key) !== undefined);
}

/**
 * `text`, which spells `before`, edited to spell `after`. What did not change keeps its digits, escapes and key order.
 *
 * @example
 * rewriteJson('{"a": 1.0, "b": 2}', { a: 1, b: 2 }, { a: 1, b: 3 }); // '{"a": 1.0, "b": 3}'
 */
export function rewriteJson(text: string, before: Json | undefined, after: Json): string {
  if (equalJson(before, after)) return text;
  const lists = Array.isArray(before) && Array.isArray(after);
  if (!lists && !(isObject(before) && isObject(after))) return stringifyJson(after);
  const spans = members(text, skipSpace(text, 0));
  if (hasJust(after, spans)) {
    let edited = '';
    let copied = 0;
    for (const { key, start, end } of spans) {
      const [was, value] = [childAt(before, key), childAt(after, key) as Json];
      if (value === was) continue;
      edited += text.slice(copied, start) + rewriteJson(text.slice(start, end), was, value);
      copied = end;
    }
    return edited + text.slice(copied);
  }

  const rewrite = (at: number, value: Json): string => {
    const span = spans[at];
    return span
      ? rewriteJson(text.slice(span.start, span.end), childAt(before, span.key), value)
      : stringifyJson(value);
  };
  if (lists) {
    const kept = alignItems(before, after).filter(([, newAt]) => newAt !== undefined);
    return `[${kept.map(([at, newAt]) => rewrite(at ?? -1, after[newAt as number] as Json)).join(',')}]`;
  }
  const entries = Object.entries(after).filter((entry): entry is [string, Json] => entry[1] !== undefined);
  const places = new Map(spans.map(({ key }, at) => [key, at]));
  return `{${entries.map(([key, value]) => `${JSON.stringify(key)}:${rewrite(places.get(key) ?? -1, value)}`).join(',')}}`;
}
