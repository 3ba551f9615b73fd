/** The tool calls that a matcher is given. */
import type { MatcherState } from 'vitest';
import { formatLocation } from '../../base/error.ts';
import { ExactNumber, isObject, type Json, stringifyJson } from '../../base/json/json.ts';
import { clip, printable } from '../../base/text/printable.ts';
import type { SdkTransport } from '../../transport/in-process.ts';
import type { Cassette } from '../cassette.ts';
import { byTimeMade, type MadeCall } from '../testing/made-calls.ts';
import { toolCalls } from '../tool-calls.ts';

const SHOWN_CALLS = 10;
const callsByTransport = new WeakMap<object, readonly MadeCall[]>();

/** Lets the matchers find the calls that go through `transport`. */
export function showCalls(transport: SdkTransport, calls: readonly MadeCall[]): SdkTransport {
  callsByTransport.set(transport, calls);
  return transport;
}

export function callsIn(received: unknown, matcher: string): readonly MadeCall[] {
  if (Array.isArray(received) && received.length > 0) {
    return received.flatMap((one) => callsIn(one, matcher)).sort(byTimeMade);
  }
  if (isObject(received)) {
    const live = callsByTransport.get(received) ?? received.calls;
    if (Array.isArray(live)) return live as unknown as MadeCall[];
    if (Array.isArray(received.sessions)) return toolCalls(received as unknown as Cassette);
  }
  throw new TypeError(
    `${matcher} needs a transport from \`await useCassette(…)\`, the result of \`await serveCassette(…)\`, or a cassette from \`await readCassette(…)\``,
  );
}

/** An integer that a number can't hold is written as a bigint in a test. */
export function comparable(value: Json | undefined): unknown {
  if (value instanceof ExactNumber) return /^-?\d+$/.test(value.text) ? BigInt(value.text) : Number(value.text);
  if (Array.isArray(value)) return value.map(comparable);
  return isObject(value)
    ? Object.fromEntries(Object.entries(value).map(([key, child]) => [key, comparable(child)]))
    : value;
}

/** Whether a call has at least these arguments, as in `toMatchObject`. */
export function hasArguments(
  { equals, utils, customTesters }: MatcherState,
  call: MadeCall,
  expected?: object,
): boolean {
  const testers = [...customTesters, utils.iterableEquality, utils.subsetEquality];
  return expected === undefined || equals(comparable(call.arguments), expected, testers);
}

export function listed(calls: readonly MadeCall[]): string {
  const lines = calls.slice(0, SHOWN_CALLS).map(({ name, arguments: given, location }) => {
    const place = location ? `  (${formatLocation(location)})` : '';
    return `\n  ${printable(`${name} ${clip(stringifyJson(given), 200)}`)}${place}`;
  });
  return lines.join('') + (calls.length > lines.length ? `\n  and ${calls.length - lines.length} more` : '');
}
