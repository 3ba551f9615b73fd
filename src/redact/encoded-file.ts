/** A text file that an API carries in base64, as in `{"content": "…", "encoding": "base64"}`. */

import { isUtf8 } from 'node:buffer';
import { base64Span } from './encodings.ts';
import type { Find } from './find.ts';

/** A larger file is searched only for secrets that are known. */
const MAX_ENCODED = 1 << 20;

/** The text that `encoded` stands for, if it is base64 of a text. It may be wrapped, as GitHub's is. */
export function decodedText(encoded: string): string | undefined {
  if (encoded.length > MAX_ENCODED || /[^A-Za-z\d+/=\r\n]/.test(encoded)) return undefined;
  const bytes = Buffer.from(encoded, 'base64');
  return isUtf8(bytes) ? bytes.toString() : undefined;
}

/** Where each character of the base64 stands among the line breaks. */
function placesIn(encoded: string): number[] {
  const places: number[] = [];
  for (let at = 0; at < encoded.length; at++) {
    if (encoded[at] !== '\n' && encoded[at] !== '\r') places.push(at);
  }
  return places;
}

/** The secrets that `search` finds in the file, at their places in `encoded`. Its finds must be settled. */
export function inEncodedFile(encoded: string, search: (text: string) => Find[]): Find[] {
  const text = decodedText(encoded) ?? '';
  const finds = search(text);
  if (finds.length === 0) return [];

  const unwrapped = encoded.replace(/[\r\n]/g, '');
  const places = placesIn(encoded);
  let [characters, bytes] = [0, 0];
  const byteOffset = (position: number): number => {
    bytes += Buffer.byteLength(text.slice(characters, position));
    characters = position;
    return bytes;
  };
  return finds.map((find) => {
    const { mark, start, end } = base64Span(unwrapped, 0, byteOffset(find.start), byteOffset(find.end));
    const last = places[end - 1] ?? encoded.length - 1;
    return { ...find, start: places[start] as number, end: last + 1, marks: [...find.marks, mark], quote: undefined };
  });
}
