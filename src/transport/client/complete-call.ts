import { setTimeout as sleep } from 'node:timers/promises';
import { McprecError } from '../../base/error.ts';
import { field, isObject, type Json, type JsonObject, objectField, stringField } from '../../base/json/json.ts';
import type { Response } from '../../protocol/message.ts';
import type { LiveSession } from './live-session.ts';
import { DEFAULT_TIMEOUT_MS } from './raw-client.ts';

const MAX_ROUNDS = 20;
const DEFAULT_POLL_MS = 250;

export interface CallOptions {
  /** The result for one of the requests that an `input_required` result holds; undefined to stop there. */
  answer(request: Json | undefined): JsonObject | undefined;
  timeoutMs?: number;
}

function inputResponses(result: Json | undefined, { answer }: CallOptions): JsonObject | undefined {
  const requests = objectField(result, 'inputRequests') ?? {};
  const responses = Object.entries(requests).map(([key, request]) => [key, answer(request)] as const);
  return responses.every(([, response]) => response) ? Object.fromEntries(responses) : undefined;
}

async function pollTask(session: LiveSession, created: Response, options: CallOptions): Promise<Response> {
  const { timeoutMs = DEFAULT_TIMEOUT_MS } = options;
  const taskId = stringField(created.result, 'taskId');
  const deadline = performance.now() + timeoutMs;
  let task = created.result;
  while (performance.now() < deadline) {
    const interval = Number(field(task, 'pollIntervalMs')) || DEFAULT_POLL_MS;
    await sleep(Math.max(0, Math.min(interval, deadline - performance.now())));
    const { body } = await session.request('tasks/get', { taskId }, timeoutMs);
    task = body.result;
    const status = field(task, 'status');
    if (status === 'completed' || status === 'failed')
      return { result: field(task, 'result'), error: field(task, 'error') };
    if (status === 'cancelled') return { error: { message: 'the task was cancelled' } };
    const responses = status === 'input_required' ? inputResponses(task, options) : {};
    if (!status || !responses) return body;
    if (status === 'input_required')
      await session.request('tasks/update', { taskId, inputResponses: responses }, timeoutMs);
  }
  throw new McprecError(`the task ${taskId} did not finish in time`);
}

/** Sends a request and sees it through its `input_required` rounds and its task, to the final result or error. */
export async function completeCall(
  session: LiveSession,
  method: string,
  params: JsonObject,
  options: CallOptions,
): Promise<Response> {
  let retry: JsonObject = {};
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const _meta = { progressToken: session.client.nextId, ...(isObject(params._meta) ? params._meta : {}) };
    const { body } = await session.request(method, { ...params, ...retry, _meta }, options.timeoutMs);
    const taskId = params.task === undefined ? undefined : stringField(body.result, 'task', 'taskId');
    if (taskId !== undefined) return (await session.request('tasks/result', { taskId }, options.timeoutMs)).body;
    const resultType = field(body.result, 'resultType');
    if (resultType === 'task') return pollTask(session, body, options);
    const responses = resultType === 'input_required' ? inputResponses(body.result, options) : undefined;
    if (!responses) return body;
    const requestState = field(body.result, 'requestState');
    retry = { inputResponses: Object.keys(responses).length > 0 ? responses : undefined, requestState };
  }
  throw new McprecError(`${method} still needs input after ${MAX_ROUNDS} rounds`);
}
