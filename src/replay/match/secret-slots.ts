import { isObject, type Json } from '../../base/json/json.ts';
import type { Path } from '../../base/json/json-text.ts';
import { childAt, valueAt } from '../../base/json/pointer.ts';
import { hasPlaceholder, isSpaced, type Placeholder, splitPlaceholders } from '../../redact/placeholder.ts';

/** A recorded string that held a secret, where a live client may send any other. */
export interface SecretSlot {
  path: Path;
  recorded: string;
  /** The lengths of the plain text before the first placeholder and after the last. */
  margins: [number, number];
}

/** Each recorded secret with the live value that stands in its place. */
export type SecretValues = [identity: string, value: string][];

export function slotsIn(value: Json | undefined, path: Path = []): SecretSlot[] {
  if (Array.isArray(value)) return value.flatMap((item, index) => slotsIn(item, [...path, index]));
  if (isObject(value))
    return Object.keys(value)
      .sort()
      .flatMap((key) => slotsIn(value[key], [...path, key]));
  if (typeof value !== 'string' || !hasPlaceholder(value)) return [];
  const parts = splitPlaceholders(value);
  const lengthOf = (part: unknown): number => (typeof part === 'string' ? part.length : 0);
  return [{ path, recorded: value, margins: [lengthOf(parts[0]), lengthOf(parts.at(-1))] }];
}

function withValueAt(value: Json, [step, ...rest]: Path, leaf: Json): Json {
  if (step === undefined) return leaf;
  const child = withValueAt(childAt(value, step) ?? null, rest, leaf);
  return Array.isArray(value) ? value.with(step as number, child) : { ...(value as object), [step]: child };
}

/** The text of a scalar: a secret may have been a number, though its placeholder is a string. */
function scalarAt(value: Json, path: Path): string | undefined {
  const found = valueAt(value, path);
  return found === undefined || found === null || Array.isArray(found) || isObject(found) ? undefined : String(found);
}

const SURROUNDINGS = 12;

/** The few characters on each side of where a slot's secret would be: a quick way to rule a slot out. */
export function surroundings(value: Json, { path, margins }: SecretSlot): string {
  const text = scalarAt(value, path) ?? '';
  const [start, end] = [margins[0], text.length - margins[1]];
  return text.slice(Math.max(start - SURROUNDINGS, 0), start) + text.slice(end, end + SURROUNDINGS);
}

/** `value` with the secret part of each slot cut out, which makes it a key. Undefined if it lacks one of the slots. */
export function blankSlots(value: Json, slots: readonly SecretSlot[]): Json | undefined {
  let blanked = value;
  for (const { path, margins } of slots) {
    const text = scalarAt(value, path);
    if (text === undefined || text.length <= margins[0] + margins[1]) return undefined;
    blanked = withValueAt(blanked, path, `${text.slice(0, margins[0])}\0${text.slice(text.length - margins[1])}`);
  }
  return blanked;
}

/** Whether `value` has the quote that ends its string, however the language escapes one. */
function closesString(value: string, quote: string): boolean {
  const unescaped = value.replace(/'(?:\\'|"'")'/g, '');
  const readings = [unescaped, unescaped.replace(/\\./g, '')];
  return readings.every((reading) => reading.replaceAll(quote + quote, '').includes(quote));
}

/** Whether `value` is more than a secret in the midst of a text: it runs on into the next word or parameter. */
function reachesPast(placeholder: Placeholder, value: string, before: string): boolean {
  const { variable, text } = placeholder;
  if (variable !== undefined && process.env[variable] === value) return false;
  if (/cookie:/i.test(text)) return /[\r\n]/.test(value);
  const quote = /(?:"""|'''|#"|["'`])$/.exec(before)?.[0];
  if (quote) return closesString(value, quote === '#"' ? '"#' : quote);
  return (!isSpaced(placeholder) && /\s/.test(value)) || (/[?&][\w.-]+=$/.test(before) && /[&#]/.test(value));
}

/** What `live` has in place of each placeholder in `recorded`; undefined if the text around them differs. */
function bind(recorded: string, live: string): SecretValues | undefined {
  const parts = splitPlaceholders(recorded);
  const bindings: SecretValues = [];
  let at = 0;
  for (const [index, part] of parts.entries()) {
    if (typeof part === 'string') {
      if (!live.startsWith(part, at)) return undefined;
      at += part.length;
      continue;
    }
    const next = parts[index + 1];
    let end = next === undefined ? live.length : at + 1;
    if (live.startsWith(part.text, at)) end = at + part.text.length;
    else if (typeof next === 'string')
      end = index + 2 === parts.length ? live.length - next.length : live.indexOf(next, end);
    const value = live.slice(at, end);
    // A placeholder that replay itself handed out stands for one secret, and so never for another.
    if (end <= at || (value !== part.text && hasPlaceholder(value))) return undefined;
    if (parts.length > 1 && reachesPast(part, value, live.slice(Math.max(at - 80, 0), at))) return undefined;
    bindings.push([part.identity, value]);
    at = end;
  }
  return at === live.length ? bindings : undefined;
}

/** The live values of all the slots; undefined if one of them doesn't fit. */
export function bindSlots(slots: readonly SecretSlot[], live: Json): SecretValues | undefined {
  const each = slots.map(({ path, recorded }) => bind(recorded, scalarAt(live, path) ?? ''));
  return each.every((bindings) => bindings !== undefined) ? each.flat() : undefined;
}

/** `live` with the recorded placeholder in each slot that it fits, so that only real differences remain. */
export function asRecorded(recorded: Json, live: Json): Json {
  const fitting = slotsIn(recorded).filter((slot) => bindSlots([slot], live));
  return fitting.reduce((value, slot) => withValueAt(value, slot.path, slot.recorded), live);
}
