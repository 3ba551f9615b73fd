import { canonicalJson, field, type Json, stringField } from '../../base/json/json.ts';
import type { Session } from '../../cassette/read.ts';
import type { Recorded } from '../../cassette/recorded.ts';
import type { Exchange } from '../../cassette/tracker.ts';
import { eraOf, LISTINGS, type Listing } from '../../protocol/era.ts';
import { cancelledId, titleOf } from '../../protocol/message.ts';
import {
  CALL_TOOL,
  DISCOVER,
  GET_TASK,
  INITIALIZE,
  INITIALIZED,
  isTaskRequest,
  LISTEN,
  PING,
  TASK_RESULT,
} from '../../protocol/methods.ts';
import { OpenListings } from '../../protocol/pages.ts';
import { OpenRounds } from '../../protocol/rounds.ts';
import { awaitsInput, hasEnded, startedTask } from '../../protocol/tasks.ts';
import { saysSessionIsLost } from '../../transport/http/lost-session.ts';

/** One thing that the recorded client did. */
export interface Step {
  /** Only a `call` has an answer to wait for. A listen, or a request that was cancelled or left open, is `unawaited`. */
  kind: 'call' | 'unawaited' | 'notify' | 'cancel';
  title: string;
  method: string;
  /** The tool that it calls, or whose task it asks about. */
  tool: string | undefined;
  line: number;
  /** What it sends. A cancellation has the request that it cancels. */
  message: Recorded<'request' | 'notification'>;
  exchange: Exchange | undefined;
  /** What it carries on: the last round of its call, the call that began its task, or the request that it cancels. */
  follows?: Step;
  listing?: Listing;
  /** The answers to it. A listing has one for each page. */
  responses: Recorded<'response'>[];
  /** Kept by `isPlain`. */
  plain?: boolean;
}

const LISTED_BY = new Map<string, Listing>(LISTINGS.map((listing) => [listing.method, listing]));
const GREETINGS = new Set([INITIALIZE, DISCOVER, PING]);
const HANDSHAKE = new Set([INITIALIZE, INITIALIZED]);

export const resultOf = (step: Step | undefined): Json | undefined => step?.responses.at(-1)?.body.result;
export const isSubstantial = ({ method }: Step): boolean => !GREETINGS.has(method);
/** Whether a step is about a tool, a prompt or a resource. */
export const isNamed = ({ tool, exchange }: Step): boolean => (tool ?? exchange?.name) !== undefined;

/** Whether a step's message is spelled as JSON.stringify would spell it, so that its text need not be cut and edited. */
export function isPlain(step: Step): boolean {
  const { body, entry } = step.message;
  step.plain ??= entry.source.endsWith(`,"message":${JSON.stringify(body)}}`);
  return step.plain;
}

function stepFor(message: Step['message'], exchange: Exchange | undefined): Step {
  const { method } = message.body;
  const response = exchange && !exchange.cancelled && method !== LISTEN ? exchange.response : undefined;
  return {
    kind: !exchange ? 'notify' : response ? 'call' : 'unawaited',
    title: titleOf(message.body),
    method,
    tool: method === CALL_TOOL ? exchange?.name : undefined,
    line: message.line,
    message,
    exchange,
    listing: LISTED_BY.get(method),
    responses: response ? [response] : [],
    plain: undefined,
  };
}

/** Ties each request to the earlier one that it carries on. */
class Threads {
  readonly #listings = new OpenListings<Step>();
  readonly #tasks = new Map<string | undefined, { start: Step; asked?: string; awaited?: boolean }>();
  readonly #rounds = new OpenRounds<Step>();

  /** Returns false for a request that an earlier or later step covers: a further page, or a poll that saw no news. */
  add(step: Step): boolean {
    const { body } = step.message;
    const result = resultOf(step);
    if (step.listing) return this.#addPage(step, step.listing);
    if (isTaskRequest(step.method)) return this.#addToTask(step, stringField(body.params, 'taskId'), result);
    const lastRound = this.#rounds.take(body);
    if (lastRound) step.follows = lastRound;
    this.#rounds.note(body, result, step);
    const taskId = startedTask(result);
    if (taskId !== undefined) this.#tasks.set(taskId, { start: step });
    return true;
  }

  #addPage(step: Step, listing: Listing): boolean {
    const first = this.#listings.add(listing, step.message.body, resultOf(step), step)?.first;
    // A page from the middle of a listing is compared by itself.
    if (!first) step.listing = undefined;
    if (!first || first === step) return true;
    first.responses.push(...step.responses);
    return false;
  }

  #addToTask(step: Step, taskId: string | undefined, result: Json | undefined): boolean {
    const task = this.#tasks.get(taskId);
    if (!task) return true;
    if (step.method === GET_TASK && result !== undefined && !hasEnded(result)) {
      const asked = canonicalJson(field(result, 'inputRequests'));
      if (!awaitsInput(result) || task.awaited || task.asked === asked) return false;
      task.asked = asked;
    }
    Object.assign(step, { follows: task.start, tool: task.start.tool });
    if (task.start.tool) step.title = `${step.method} ${task.start.tool}`;
    task.awaited ||= step.method === TASK_RESULT;
    return true;
  }
}

/** Whether HTTP refused a request because the server had forgotten its session. */
function lostItsSession({ http, request, response }: Exchange): boolean {
  const inSession = eraOf(request.body) === 'legacy' && request.body.method !== INITIALIZE;
  return inSession && saysSessionIsLost(http?.status, response?.body.error);
}

/** The server never acted on a request that HTTP refused, such as one made before signing in. */
export function wasRefusedByHttp(exchange: Exchange): boolean {
  const status = exchange.http?.status ?? 0;
  return status >= 400 && (!exchange.response || status === 401 || status === 403 || lostItsSession(exchange));
}

/** All that a session's client did, in order. Its answers to the server's requests are not steps. */
export function stepsOf({ messages, exchanges }: Session): Step[] {
  const threads = new Threads();
  const steps: Step[] = [];
  // The exchanges are in the order of their requests.
  let next = 0;
  // A client that lost its session shakes hands again, but the live session is not lost.
  let reopens = false;
  for (const message of messages) {
    const exchange = message.kind === 'request' ? exchanges[next++] : undefined;
    if (message.from !== 'client' || message.kind === 'response' || cancelledId(message.body) !== undefined) continue;
    if (exchange && wasRefusedByHttp(exchange)) {
      reopens ||= lostItsSession(exchange) && steps.some(({ method }) => method === INITIALIZE);
      continue;
    }
    if (reopens && HANDSHAKE.has(message.body.method)) continue;
    const step = stepFor(message, exchange);
    if (!threads.add(step)) continue;
    steps.push(step);
    if (exchange?.cancelled) steps.push({ ...step, kind: 'cancel', line: exchange.cancelled.line, follows: step });
  }
  return exchanges.some(({ cancelled }) => cancelled) ? steps.sort((a, b) => a.line - b.line) : steps;
}
