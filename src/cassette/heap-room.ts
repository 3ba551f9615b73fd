import { isAscii } from 'node:buffer';

/** A shorter line is not worth the look. */
const LONG_LINE_BYTES = 4 * 2 ** 20;
/** About what the heap takes for a member of an object or a list, besides its text. */
const VALUE_BYTES = 24;
const [QUOTE, BACKSLASH, COMMA, BRACKET, BRACE] = [0x22, 0x5c, 0x2c, 0x5b, 0x7b];

function countValues(json: Buffer): number {
  let values = 0;
  let inString = false;
  for (let at = 0; at < json.length; at++) {
    const byte = json[at];
    if (byte === QUOTE) inString = !inString;
    else if (byte === BACKSLASH) at++;
    else if (!inString && (byte === COMMA || byte === BRACKET || byte === BRACE)) values++;
  }
  return values;
}

/** The heap that reading a line takes, if Node has less. Running out would end the process, with no error to catch. */
export function heapLackingFor(line: Buffer): number | undefined {
  if (line.length < LONG_LINE_BYTES) return undefined;
  const { heap_size_limit: limit } = process.getBuiltinModule('node:v8').getHeapStatistics();
  if (line.length * (VALUE_BYTES + 6) < limit) return undefined;
  // The line is held as text, as values, and once more by whoever reads it. One wide character doubles all that.
  const textBytes = 3 * line.length * (isAscii(line) ? 1 : 2);
  const needed = textBytes + VALUE_BYTES * countValues(line);
  return needed > limit ? needed : undefined;
}
