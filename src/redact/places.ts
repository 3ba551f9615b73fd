import { isObject, type Json } from '../base/json/json.ts';
import type { Path } from '../base/json/json-text.ts';

/** A string of a message: a value, or the key of one. */
export interface PlacedText {
  text: string;
  path: Path;
}

/** Every string and key in `value`, in order. */
export function* textsIn(value: Json | undefined, path: Path = []): Generator<PlacedText> {
  if (typeof value === 'string') yield { text: value, path };
  else if (Array.isArray(value)) for (const [index, item] of value.entries()) yield* textsIn(item, [...path, index]);
  else if (isObject(value)) {
    for (const [key, member] of Object.entries(value)) {
      yield { text: key, path };
      yield* textsIn(member, [...path, key]);
    }
  }
}

/** Gives the line, from 1, of each place in `text`. The places must come in order. */
export function lineCounter(text: string): (index: number) => number {
  let line = 1;
  let nextBreak = text.indexOf('\n');
  return (index) => {
    for (; nextBreak >= 0 && nextBreak < index; nextBreak = text.indexOf('\n', nextBreak + 1)) line++;
    return line;
  };
}
