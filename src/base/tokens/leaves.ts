import { ExactNumber, isObject, type Json, type JsonObject, parseJson, setField, tryParseJson } from '../json/json.ts';

export const isNumber = (value: Json | undefined): value is number | ExactNumber =>
  typeof value === 'number' || value instanceof ExactNumber;

/** `value` with `change` applied to the text of each string and number. `key` is the nearest object key. */
export function mapLeaves(value: Json, change: (text: string, key: string) => string, key = ''): Json {
  if (typeof value === 'string') return change(value, key);
  if (isNumber(value)) {
    const digits = String(value);
    const text = change(digits, key);
    return text === digits ? value : isNumber(tryParseJson(text)) ? parseJson(text) : text;
  }
  if (Array.isArray(value)) {
    const items = value.map((item) => mapLeaves(item, change, key));
    return items.every((item, at) => item === value[at]) ? value : items;
  }
  if (!isObject(value)) return value;
  const names = Object.keys(value);
  let changed: JsonObject | undefined;
  for (let at = 0; at < names.length; at++) {
    const name = names[at] as string;
    const child = value[name];
    const newName = change(name, '');
    const newChild = child === undefined ? child : mapLeaves(child, change, name);
    if (!changed && (newName !== name || newChild !== child)) {
      changed = {};
      for (const kept of names.slice(0, at)) setField(changed, kept, value[kept]);
    }
    if (changed) setField(changed, newName, newChild);
  }
  return changed ?? value;
}

/** Visits the text of each string and number in `value`, with the nearest object key. */
export function eachLeaf(value: Json | undefined, visit: (text: string, key: string) => void, key = ''): void {
  if (typeof value === 'string' || isNumber(value)) visit(String(value), key);
  else if (Array.isArray(value)) for (const item of value) eachLeaf(item, visit, key);
  else if (isObject(value)) for (const name in value) eachLeaf(value[name], visit, name);
}

/** The text in base64 content, unless it is binary. */
export function textInBase64(data: string): string | undefined {
  const text = Buffer.from(data, 'base64').toString();
  const readable = !/[^\P{Cc}\t\n\r]|\ufffd/u.test(text) && Buffer.from(text).toString('base64') === data;
  return readable ? text : undefined;
}

/** Whether a string is the content of an image, a sound or a resource. */
export function isBase64Field(key: string, text: string): boolean {
  return key === 'blob' || (key === 'data' && /^[A-Za-z\d+/]{64}/.test(text) && !/^[\da-f]{64}/.test(text));
}

/** `matchAll` for a global pattern that matches no empty text, without the copy of it that `matchAll` makes. */
export function allMatches(pattern: RegExp, text: string): RegExpExecArray[] {
  const matches: RegExpExecArray[] = [];
  pattern.lastIndex = 0;
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) matches.push(match);
  return matches;
}
