import { likeness } from '../../base/compare/diff-json.ts';
import type { Exchange } from '../../cassette/tracker.ts';
import type { Request } from '../../protocol/message.ts';
import { GET_TASK, LIST_ROOTS, LIST_TASKS, PING } from '../../protocol/methods.ts';
import type { Answer } from '../../transport/client/raw-client.ts';
import type { Comparer, Comparison } from './comparer.ts';
import { wallTime } from './handles.ts';
import type { Plan, Step } from './plan.ts';
import { subjectOfStep, viewOf } from './views.ts';

/** A request from the live server, with the recorded one that it was taken for. */
export interface Asked {
  request: Request;
  recorded?: Exchange;
  comparison?: Comparison;
  /** The step that it came of in the recording. */
  step?: Step;
}

interface Ready {
  exchange: Exchange;
  comparer: Comparer;
  step: Step | undefined;
  since: number;
}

/** Questions about the client's state. A server may ask them as often as it likes, and the last answer still holds. */
const REPEATABLE = new Set([LIST_ROOTS, GET_TASK, LIST_TASKS, PING]);

export const isRepeatable = (method: string): boolean => REPEATABLE.has(method);

/** Answers a server's own requests as the recorded client did. It never makes up an answer. */
export class Answerer {
  readonly #plan: Plan;
  readonly #comparer: Comparer;
  readonly #onAsked: ((asked: Asked) => void) | undefined;
  readonly #lastAnswered = new Map<string, Exchange>();
  #ready: Ready[] = [];

  constructor(plan: Plan, comparer: Comparer, onAsked?: (asked: Asked) => void) {
    this.#plan = plan;
    this.#comparer = comparer;
    this.#onAsked = onAsked;
    this.prepare(undefined, comparer);
  }

  /** Makes ready the answers to what `step` led the server to ask. */
  prepare(step: Step | undefined, comparer: Comparer): void {
    const asks = this.#plan.asks.get(step);
    if (!asks) return;
    this.#ready = this.#ready.filter((ready) => ready.step !== step || ready.comparer !== comparer);
    for (const exchange of asks) this.#ready.push({ exchange, comparer, step, since: Date.now() });
  }

  answer(request: Request): Answer | undefined | Promise<never> {
    if (request.method === PING) return undefined;
    const ready = this.#take(request);
    const exchange = ready?.exchange ?? this.#repeat(request.method);
    const comparison = ready && this.#compare(ready, request);
    this.#onAsked?.({ request, recorded: exchange, comparison, step: ready?.step });
    if (!exchange) return undefined;
    this.#lastAnswered.set(request.method, exchange);
    if (!exchange.response) return new Promise(() => {});
    const { body, at } = exchange.response;
    const comparer = ready?.comparer ?? this.#comparer;
    const [result, error] = [body.result, body.error].map(
      (part) => part && comparer.toLive(part, wallTime(this.#plan.session, at)),
    );
    return { result, error };
  }

  #take(request: Request): Ready | undefined {
    let [best, bestScore] = [-1, -1];
    for (const [index, { exchange, comparer }] of this.#ready.entries()) {
      if (exchange.method !== request.method) continue;
      const score = likeness(comparer.toLive(viewOf(exchange.request.body), 0), viewOf(request), 6);
      if (score > bestScore) [best, bestScore] = [index, score];
    }
    return best < 0 ? undefined : this.#ready.splice(best, 1)[0];
  }

  #repeat(method: string): Exchange | undefined {
    if (!isRepeatable(method)) return undefined;
    const recorded = (exchange: Exchange): boolean => exchange.from === 'server' && exchange.method === method;
    return this.#lastAnswered.get(method) ?? this.#plan.session.exchanges.find(recorded);
  }

  #compare({ exchange, comparer, step, since }: Ready, request: Request): Comparison {
    const { session } = this.#plan;
    const message = exchange.request;
    comparer.expect(message);
    return comparer.compare({
      messages: [message],
      subject: { name: undefined, arguments: undefined, ...(step && subjectOfStep(step)), method: request.method },
      recorded: viewOf(message.body),
      live: viewOf(request),
      when: {
        recorded: [wallTime(session, step?.message.at ?? 0), wallTime(session, message.at)],
        live: [since, Date.now()],
      },
    });
  }
}
