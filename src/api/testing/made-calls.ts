import type { Location } from '../../base/error.ts';
import { field, type Json, type JsonObject, tryParseJson } from '../../base/json/json.ts';
import { type Request, subjectOf } from '../../protocol/message.ts';
import { CALL_TOOL } from '../../protocol/methods.ts';
import { isLaterRound } from '../../protocol/rounds.ts';
import type { Connection, WireEvent } from '../../transport/connection.ts';
import { argumentsOf } from '../tool-calls.ts';

/** A tool call as a client made it. */
export interface MadeCall {
  name: string;
  arguments: JsonObject;
  /** Only for one that was read from a cassette. */
  location?: Location;
}

const serials = new WeakMap<MadeCall, number>();
let lastSerial = 0;

/** Sorts calls to several servers into the order in which they were made. */
export const byTimeMade = (a: MadeCall, b: MadeCall): number => (serials.get(a) ?? 0) - (serials.get(b) ?? 0);

/** The requests and notifications in what a client sent. */
export function requestsIn(event: WireEvent): Request[] {
  const messages = event.type === 'data' ? ([tryParseJson(event.text)].flat(1) as Json[]) : [];
  return messages.filter((message) => typeof field(message, 'method') === 'string') as unknown as Request[];
}

/** Adds the tool calls in what a client sent to `calls`. The rounds of one that needed input count once. */
export function noteCalls(event: WireEvent, calls: MadeCall[]): void {
  for (const request of requestsIn(event)) {
    if (request.method !== CALL_TOOL || isLaterRound(request)) continue;
    const call = { name: subjectOf(request) ?? '', arguments: argumentsOf(request) };
    serials.set(call, ++lastSerial);
    calls.push(call);
  }
}

/** The same connection, with some of its methods replaced. */
function withMethods(connection: Connection, own: Partial<Connection>): Connection {
  return {
    transport: connection.transport,
    ended: connection.ended,
    listen: (onEvent) => connection.listen(onEvent),
    send: (event) => connection.send(event),
    close: () => connection.close(),
    stillReading: connection.stillReading?.bind(connection),
    behind: connection.behind?.bind(connection),
    holdUntil: connection.holdUntil?.bind(connection),
    ...own,
  };
}

/** A connection to a server that shows `see` all that is sent to it. */
export function watchSent(server: Connection, see: (event: WireEvent) => void): Connection {
  return withMethods(server, {
    send(event) {
      see(event);
      server.send(event);
    },
  });
}

/** A connection to a client that shows `see` all that comes from it. */
export function watchHeard(client: Connection, see: (event: WireEvent) => void): Connection {
  return withMethods(client, {
    listen: (onEvent) =>
      client.listen((event) => {
        see(event);
        onEvent(event);
      }),
  });
}
