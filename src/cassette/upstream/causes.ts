import { field, type Json, stringField } from '../../base/json/json.ts';
import { getOrAdd } from '../../base/maps.ts';
import { CALL_TOOL, COMPLETE, GET_PROMPT, LISTEN, PING, READ_RESOURCE } from '../../protocol/methods.ts';
import type { Stored } from '../entry.ts';
import type { Recorded } from '../recorded.ts';
import type { UpstreamRequestEntry, UpstreamResponseEntry } from './entries.ts';
import { bestOf, sharedLength, wordsIn, wordsInUrl } from './evidence.ts';

/** An upstream request, what became of it, and the client's request that caused it. */
export interface Caused<Cause> {
  request: Stored<UpstreamRequestEntry>;
  /** Missing when the recorder was killed first. */
  response: Stored<UpstreamResponseEntry> | undefined;
  /** Undefined outside any call, as with telemetry. */
  cause: Cause | undefined;
  /** Every call that was in flight when it was made. With more than one, `cause` is the likeliest. */
  candidates: Cause[];
}

interface Asking<Self> {
  method: string;
  request: Recorded<'request'>;
  response: Recorded<'response'> | undefined;
  cancelled: Stored | undefined;
  upstream?: Caused<Self>[];
}

/** These stay open or are answered without work, so they cause nothing. */
const IDLE_METHODS = [LISTEN, PING];
const WORKING_METHODS = [CALL_TOOL, READ_RESOURCE, GET_PROMPT, COMPLETE];

const wordsOfBody = ({ body }: UpstreamRequestEntry | UpstreamResponseEntry, words?: Set<string>): Set<string> =>
  wordsIn(body as Json | undefined, words);

/**
 * Ties one session's upstream exchanges to its calls. A call that is alone in flight is the cause. Among several, the
 * one whose arguments or earlier upstream answers are in the request wins. If that leaves a tie, it goes to a call that
 * waited for the answer, and then to the one whose result has the answer's words.
 */
export class Causes<Cause extends Asking<Cause>> {
  readonly #onKnown: (upstream: Caused<Cause>) => void;
  readonly #unanswered = new Map<number, Caused<Cause>>();
  /** The calls that each may still belong to. */
  readonly #undecided = new Map<Caused<Cause>, Cause[]>();
  readonly #argumentWords = new WeakMap<Cause, Set<string>>();
  readonly #answerWords = new WeakMap<UpstreamResponseEntry, Set<string>>();

  /** `onKnown` hears of each exchange once, when it is over and its cause is decided. */
  constructor(onKnown: (upstream: Caused<Cause>) => void) {
    this.#onKnown = onKnown;
  }

  requested(request: Stored<UpstreamRequestEntry>, inFlight: Cause[]): void {
    const active = inFlight.filter(({ method, cancelled }) => !cancelled && !IDLE_METHODS.includes(method));
    const candidates = active.sort((a, b) => a.request.line - b.request.line);
    const upstream: Caused<Cause> = { request, response: undefined, cause: undefined, candidates };
    this.#unanswered.set(request.id, upstream);
    this.#narrow(upstream, candidates.length > 1 ? this.#likeliest(request, candidates) : candidates);
  }

  answered(response: Stored<UpstreamResponseEntry>): void {
    const upstream = this.#unanswered.get(response.id);
    if (!upstream) return;
    this.#unanswered.delete(response.id);
    upstream.response = response;
    if (!this.#undecided.has(upstream)) this.#onKnown(upstream);
  }

  /** Decides, as a call ends, which of the exchanges that may be its own are so. */
  settled(call: Cause): void {
    const open = [...this.#undecided].filter(([, calls]) => calls.includes(call));
    if (open.length === 0) return;
    const answered = open.map(([upstream]) => upstream).filter(({ response }) => response);
    const resultWords = wordsIn(call.response?.body.result ?? call.response?.body.error);
    const fit = (upstream: Caused<Cause>): number => sharedLength(this.#wordsOfAnswer(upstream), resultWords);
    const fitting = bestOf(answered, fit);
    // A call that has an exchange already takes another only on evidence.
    const own = fitting.find((upstream) => !call.upstream || fit(upstream) > 0);
    for (const [upstream, calls] of open) {
      this.#narrow(upstream, upstream === own ? [call] : calls.filter((other) => other !== call));
    }
  }

  /** Gives up on the answers that never came. Call it after the session's calls have settled. */
  end(): void {
    for (const upstream of this.#unanswered.values()) this.#onKnown(upstream);
    this.#unanswered.clear();
  }

  #narrow(upstream: Caused<Cause>, calls: Cause[]): void {
    if (calls.length > 1) {
      this.#undecided.set(upstream, calls);
      return;
    }
    this.#undecided.delete(upstream);
    const [cause] = calls;
    upstream.cause = cause;
    if (cause) {
      cause.upstream ??= [];
      const before = cause.upstream.findLastIndex(({ request }) => request.line < upstream.request.line);
      cause.upstream.splice(before + 1, 0, upstream);
    }
    if (upstream.response) this.#onKnown(upstream);
  }

  #likeliest(request: UpstreamRequestEntry, candidates: Cause[]): Cause[] {
    const sent = wordsOfBody(request, wordsInUrl(request.url));
    const inArguments = (call: Cause): number => sharedLength(this.#wordsOfArguments(call), sent);
    const inEarlierAnswer = ({ upstream = [] }: Cause): number => {
      const last = upstream.findLast(({ response }) => response);
      return last ? sharedLength(sent, this.#wordsOfAnswer(last)) : 0;
    };
    const inName = (call: Cause): number => sharedLength(wordsIn(stringField(call.request.body.params, 'name')), sent);
    const doesWork = ({ method }: Cause): number => Number(WORKING_METHODS.includes(method));
    return [inArguments, inEarlierAnswer, doesWork, inName].reduce(bestOf<Cause>, candidates);
  }

  #wordsOfArguments(call: Cause): Set<string> {
    const { params } = call.request.body;
    return getOrAdd(this.#argumentWords, call, () => wordsIn(field(params, 'arguments') ?? field(params, 'uri')));
  }

  #wordsOfAnswer({ response }: Caused<Cause>): Set<string> {
    return response ? getOrAdd(this.#answerWords, response, () => wordsOfBody(response)) : new Set();
  }
}
