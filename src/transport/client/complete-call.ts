import { McprecError } from '../../base/error.ts';
import {
  field,
  type Json,
  type JsonObject,
  objectField,
  parseJson,
  stringField,
  stringifyJson,
} from '../../base/json/json.ts';
import type { RequestMessage, Response, ResponseMessage } from '../../protocol/message.ts';
import { asked, success } from '../../protocol/message-text.ts';
import { GET_TASK, TASK_RESULT, UPDATE_TASK } from '../../protocol/methods.ts';
import { followRounds, gatherInput, type InputSource } from '../../protocol/rounds.ts';
import { awaitsInput, hasEnded, pollTask, startedTask } from '../../protocol/tasks.ts';
import type { LiveSession } from './live-session.ts';
import { DEFAULT_TIMEOUT_MS } from './raw-client.ts';

export interface CallOptions {
  /** The result for one of the requests that an `input_required` result holds; undefined to stop there. */
  answer(request: Json | undefined): JsonObject | undefined | Promise<JsonObject | undefined>;
  timeoutMs?: number;
}

function inputSourceOf({ answer }: CallOptions): InputSource {
  return async ({ body }) => {
    const result = await answer({ method: body.method, params: body.params });
    return result && success(stringifyJson(result));
  };
}

/** Follows a modern task to its end, with the input that it asks for on the way. */
async function finishTask(session: LiveSession, created: Json | undefined, options: CallOptions): Promise<Response> {
  const { timeoutMs = DEFAULT_TIMEOUT_MS } = options;
  const taskId = stringField(created, 'taskId');
  const lacksInput = async (reply: ResponseMessage): Promise<boolean> => {
    if (!awaitsInput(reply.body.result)) return false;
    const input = await gatherInput(reply, inputSourceOf(options));
    if ('endsOn' in input) return true;
    await session.request(UPDATE_TASK, { taskId, inputResponses: parseJson(input.responses ?? '{}') }, timeoutMs);
    return false;
  };
  const poll = (): Promise<ResponseMessage> => session.request(GET_TASK, { taskId }, timeoutMs);

  const { reply, timedOut } = await pollTask({ poll, stopsAt: lacksInput, timeoutMs, created });
  if (timedOut) throw new McprecError(`the task ${taskId} did not finish in time`, { code: 'server-failed' });
  const task = reply.body.result;
  if (!hasEnded(task)) return reply.body;
  if (field(task, 'status') === 'cancelled') return { error: { message: 'the task was cancelled' } };
  return { result: field(task, 'result'), error: field(task, 'error') };
}

/** Sends a request and sees it through its `input_required` rounds and its task, to the final result or error. */
export async function completeCall(
  session: LiveSession,
  method: string,
  params: JsonObject,
  options: CallOptions,
): Promise<Response> {
  const send = (round: RequestMessage): Promise<ResponseMessage> => {
    const _meta = { progressToken: session.client.nextId, ...objectField(params, '_meta') };
    return session.request(method, { ...objectField(round.body, 'params'), _meta }, options.timeoutMs);
  };
  const { body } = await followRounds(asked(method, params), { send, answerTo: inputSourceOf(options) });
  if (field(body.result, 'resultType') === 'task') return finishTask(session, body.result, options);

  // A legacy server starts a task only when asked to, and holds back its answer to `tasks/result` until the end.
  const taskId = params.task === undefined ? undefined : startedTask(body.result);
  if (taskId === undefined) return body;
  return (await session.request(TASK_RESULT, { taskId }, options.timeoutMs)).body;
}
