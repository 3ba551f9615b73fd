import type { MatcherState } from 'vitest';
import { diffJson } from '../../base/compare/diff-json.ts';
import { formatLocation, type Location } from '../../base/error.ts';
import { ExactNumber, isObject, type Json, type JsonObject, stringifyJson } from '../../base/json/json.ts';
import { clip, printable } from '../../base/text/printable.ts';
import { count } from '../../base/text/words.ts';
import { type Request, subjectOf } from '../../protocol/message.ts';
import { CALL_TOOL } from '../../protocol/methods.ts';
import { isLaterRound } from '../../protocol/rounds.ts';
import type { SdkTransport } from '../../transport/in-process.ts';
import type { Cassette } from '../cassette.ts';
import { argumentsOf, toolCalls } from '../tool-calls.ts';

interface MadeCall {
  name: string;
  arguments: JsonObject;
  location?: Location;
}

const SHOWN_CALLS = 10;
const watched = new WeakMap<object, MadeCall[]>();

/** Notes the tool calls that a client sends through `transport`, for the matcher. */
export function watchCalls(transport: SdkTransport): SdkTransport {
  const calls: MadeCall[] = [];
  const { send } = transport;
  watched.set(transport, calls);
  transport.send = (message) => {
    const request = JSON.parse(JSON.stringify(message)) as Request;
    if (request.method === CALL_TOOL && !isLaterRound(request)) {
      calls.push({ name: subjectOf(request) ?? '', arguments: argumentsOf(request) });
    }
    return send(message);
  };
  return transport;
}

function callsIn(received: unknown): MadeCall[] {
  const live = isObject(received) ? watched.get(received) : undefined;
  if (live) return live;
  if (isObject(received) && Array.isArray(received.sessions)) return toolCalls(received as unknown as Cassette);
  throw new TypeError(
    'toHaveCalledTool needs a transport from `await useCassette(…)` or a cassette from `await readCassette(…)`',
  );
}

/** An integer that a number can't hold is written as a bigint in a test. */
function comparable(value: Json | undefined): unknown {
  if (value instanceof ExactNumber) return /^-?\d+$/.test(value.text) ? BigInt(value.text) : Number(value.text);
  if (Array.isArray(value)) return value.map(comparable);
  return isObject(value)
    ? Object.fromEntries(Object.entries(value).map(([key, child]) => [key, comparable(child)]))
    : value;
}

/** A count that is passed over would let any number of calls pass. */
function timesIn(options: { times?: number }): number | undefined {
  const { times, ...others } = isObject(options) ? options : { times: Number.NaN };
  if (Object.keys(others).length === 0 && (times === undefined || Number.isInteger(times))) return times;
  throw new TypeError(`toHaveCalledTool takes a count as { times: 2 }, not ${JSON.stringify(options)}`);
}

function listed(calls: MadeCall[]): string {
  const lines = calls.slice(0, SHOWN_CALLS).map(({ name, arguments: given, location }) => {
    const place = location ? `  (${formatLocation(location)})` : '';
    return `\n  ${printable(`${name} ${clip(stringifyJson(given), 200)}`)}${place}`;
  });
  return lines.join('') + (calls.length > lines.length ? `\n  and ${calls.length - lines.length} more` : '');
}

/**
 * Passes when the tool was called, with at least these arguments if any are given, and exactly `times` times if that is.
 *
 * @example
 * expect(transport).toHaveCalledTool('search_notes', { query: expect.stringContaining('plum') }, { times: 1 });
 */
export function toHaveCalledTool(
  this: MatcherState,
  received: unknown,
  name: string,
  expected?: object,
  options: { times?: number } = {},
): { pass: boolean; message(): string } {
  const times = timesIn(options);
  const { equals, utils, customTesters } = this;
  const all = callsIn(received);
  const ofTool = all.filter((call) => equals(call.name, name));
  const testers = [...customTesters, utils.iterableEquality, utils.subsetEquality];
  const matching = ofTool.filter(
    (call) => expected === undefined || equals(comparable(call.arguments), expected, testers),
  );
  const pass = times === undefined ? matching.length > 0 : matching.length === times;
  const message = (): string => {
    const how = `${expected ? ` with ${utils.stringify(expected, 10, { min: true })}` : ''}${times === undefined ? '' : ` ${count(times, 'time')}`}`;
    const wish = `expected ${name} ${pass ? 'not ' : ''}to have been called${how}`;
    if (matching.length > 0)
      return `${wish}, but ${count(matching.length, 'call matches', 'calls match')}:${listed(matching)}`;
    if (all.length === 0) return `${wish}, but no tool was called`;
    if (ofTool.length === 0) return `${wish}, but the calls were:${listed(all)}`;
    const distance = (call: MadeCall): number => diffJson(expected as Json, call.arguments).length;
    const nearest = ofTool.reduce((best, call) => (distance(call) < distance(best) ? call : best));
    return `${wish}, but its calls were:${listed(ofTool)}\n\nThe nearest:\n${utils.diff(expected, comparable(nearest.arguments))}`;
  };
  return { pass, message };
}
