import { type Location, reasonOf } from '../../../base/error.ts';
import { type Json, type JsonObject, objectField, stringField } from '../../../base/json/json.ts';
import { groupBy } from '../../../base/maps.ts';
import { eraOf } from '../../../protocol/era.ts';
import { type Notification, subjectOf } from '../../../protocol/message.ts';
import type { Library } from '../library.ts';
import { locationOf } from '../recording.ts';
import type { Queue } from '../request-index.ts';

/** A request, as `choose` sees it. */
export interface AskedRequest {
  method: string;
  /** The name of the tool or prompt, or the URI of the resource. */
  name: string | undefined;
  arguments: JsonObject;
  params: Json | undefined;
}

/** A recorded request whose answer `choose` may pick. */
export interface RecordedRequest extends AskedRequest {
  location: Location;
}

/**
 * Says which recording answers a request that none matches. It gets each distinct recorded request for the same tool,
 * prompt or method, and returns one of them, or nothing for a miss.
 *
 * @example
 * const choose = (request, recorded) => recorded.find((one) => request.arguments.query.includes(one.arguments.query));
 */
export type ChooseRecording = (
  request: AskedRequest,
  recorded: RecordedRequest[],
) => RecordedRequest | undefined | Promise<RecordedRequest | undefined>;

/** The queues of the chosen request, one for each session that has it; or what went wrong; or neither. */
export interface Choice {
  queues?: Queue[];
  failure?: string;
}

function describe(message: Notification): AskedRequest {
  const { method, params } = message;
  return { method, name: subjectOf(message), arguments: objectField(params, 'arguments') ?? {}, params };
}

const kindOf = (message: Notification): string =>
  JSON.stringify([eraOf(message), message.method, stringField(message.params, 'name')]);

/** Asks a user's function about the requests that no rule matches. */
export function createChooser(library: Library, choose: ChooseRecording): (request: Notification) => Promise<Choice> {
  const firstOf = (queues: Queue[]) => (queues[0] as Queue).recordings[0];
  const byKind = groupBy(library.playable.groups(), (queues) => kindOf(firstOf(queues).message.body));

  return async (request) => {
    const offers = new Map<RecordedRequest, Queue[]>();
    for (const queues of byKind.get(kindOf(request)) ?? []) {
      const recording = firstOf(queues);
      offers.set({ ...describe(recording.message.body), location: locationOf(recording) }, queues);
    }
    if (offers.size === 0) return {};
    try {
      const chosen = await choose(describe(request), [...offers.keys()]);
      if (!chosen) return {};
      const queues = offers.get(chosen);
      return queues
        ? { queues }
        : { failure: 'returned something that is not one of the recordings that it was given' };
    } catch (error) {
      return { failure: `threw: ${reasonOf(error)}` };
    }
  };
}
