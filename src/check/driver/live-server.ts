import { word } from '../../base/advice.ts';
import { field, isObject, type Json, type JsonObject } from '../../base/json/json.ts';
import { formatDuration } from '../../base/text/words.ts';
import { type Listing, META, TOOLS } from '../../protocol/era.ts';
import type { Notification, ResponseMessage } from '../../protocol/message.ts';
import { CANCELLED, GET_TASK, INITIALIZE, LIST_TOOLS, listChanged } from '../../protocol/methods.ts';
import { pollTask } from '../../protocol/tasks.ts';
import type { Redactor } from '../../redact/redactor.ts';
import { listAll } from '../../transport/client/live-session.ts';
import {
  DEFAULT_TIMEOUT_MS,
  NoAnswerError,
  type Outgoing,
  type PendingRequest,
  RawClient,
} from '../../transport/client/raw-client.ts';
import type { Connection } from '../../transport/connection.ts';
import type { Answerer } from './answerer.ts';
import type { Step } from './plan.ts';
import { resultOf } from './steps.ts';
import type { Tools } from './tools.ts';

export interface LiveServerOptions {
  /** How long a call may take. The default is 30 s, or three times its recorded time if that is more. */
  timeoutMs?: number;
  redactor: Redactor;
  onNotification?(notification: Notification): void;
}

/** The params of a request of our own from the client of `step`. A legacy one needs none. */
export function envelopeOf({ message }: Step): Json | undefined {
  const meta = field(message.body.params, '_meta');
  const envelope = [META.protocolVersion, META.clientInfo, META.clientCapabilities].map((key) => [
    key,
    field(meta, key),
  ]);
  return field(meta, META.protocolVersion) === undefined ? undefined : { _meta: Object.fromEntries(envelope) };
}

/** A live server, with what takes more than one request: pages, polls and the list of its tools. */
export class LiveServer {
  readonly client: RawClient;
  readonly tools: Tools;
  readonly answerer: Answerer;
  /** What was odd about the ends of its listings. */
  readonly listingWarnings = new Set<string>();
  readonly #timeoutMs: number | undefined;

  constructor(connection: Connection, tools: Tools, answerer: Answerer, options: LiveServerOptions) {
    this.tools = tools;
    this.answerer = answerer;
    this.#timeoutMs = options.timeoutMs;
    this.client = new RawClient(connection, {
      redactor: options.redactor,
      onRequest: ({ body }) => answerer.answer(body),
      onTimeout: (id, { method }) => method === INITIALIZE || this.#cancel(id, 'timed out'),
      onNotification({ body }) {
        if (body.method === listChanged('tools')) tools.changed();
        options.onNotification?.(body);
      },
    });
  }

  #timeoutFor(step: Step): number {
    const began = step.method === GET_TASK ? (step.follows ?? step) : step;
    return this.#timeoutMs ?? Math.max(DEFAULT_TIMEOUT_MS, 3 * ((step.responses.at(-1)?.at ?? 0) - began.message.at));
  }

  /** Sends a step's request. A poll is repeated until its task has got as far as it had in the recording. */
  call(step: Step, request: Outgoing): Promise<ResponseMessage> {
    const timeoutMs = this.#timeoutFor(step);
    const polls = step.method === GET_TASK && resultOf(step) !== undefined;
    return polls ? this.#poll(step, request, timeoutMs) : this.client.start(request, timeoutMs).response;
  }

  async #poll(step: Step, request: Outgoing, timeoutMs: number): Promise<ResponseMessage> {
    const recordedStatus = field(resultOf(step), 'status');
    const { reply, timedOut } = await pollTask({
      poll: () => this.client.start(request, timeoutMs).response,
      stopsAt: ({ body }) => field(body.result, 'status') === recordedStatus,
      timeoutMs,
    });
    if (!timedOut) return reply;
    const problem = `the task is still ${field(reply.body.result, 'status')} after ${formatDuration(timeoutMs)}`;
    throw new NoAnswerError('timeout', problem, this.client.stderr);
  }

  /** The items on all pages of a listing, whose first page has come. */
  listRest(listing: Listing, params: Json | undefined, first: ResponseMessage): Promise<Json[]> {
    const request = async (method: string, { cursor }: JsonObject = {}): Promise<ResponseMessage> =>
      cursor === undefined
        ? first
        : this.client.request(method, { ...(isObject(params) ? params : {}), cursor }, this.#timeoutMs);
    return listAll({ request }, listing, (warning) => this.listingWarnings.add(word(warning)));
  }

  /** Reads the server's tools, as the client of `step` would see them. A server that refuses to list has none. */
  async listTools(step: Step): Promise<void> {
    const params = envelopeOf(step);
    const first = await this.client.request(LIST_TOOLS, params, this.#timeoutMs);
    this.tools.listed(isObject(first.body.result) ? await this.listRest(TOOLS, params, first) : [], step.tool);
  }

  cancel(call: PendingRequest): void {
    call.abandon();
    this.#cancel(call.id, undefined);
  }

  #cancel(requestId: number, reason: string | undefined): void {
    this.client.notify(CANCELLED, { requestId, reason });
  }
}
