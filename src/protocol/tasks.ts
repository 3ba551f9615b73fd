// A server may answer a call with a task, which the client then asks about until it has ended.
import { setTimeout as sleep } from 'node:timers/promises';
import { field, type Json, stringField } from '../base/json/json.ts';
import type { Notification, ResponseMessage } from './message.ts';
import { CALL_TOOL, GET_TASK, isTaskNotification, TASK_RESULT } from './methods.ts';
import { needsInput } from './rounds.ts';

const DEFAULT_POLL_MS = 100;
const FINAL_STATUSES = new Set<Json | undefined>(['completed', 'failed', 'cancelled']);

/** The id of the task that a result starts, in either era. */
export function startedTask(result: Json | undefined): string | undefined {
  return field(result, 'resultType') === 'task' ? stringField(result, 'taskId') : stringField(result, 'task', 'taskId');
}

export function hasEnded(task: Json | undefined): boolean {
  return FINAL_STATUSES.has(field(task, 'status'));
}

export function awaitsInput(task: Json | undefined): boolean {
  return field(task, 'status') === 'input_required';
}

/** Whether a notification says no more than that a task is still at work. */
export function isStillWorking({ method, params }: Notification): boolean {
  return isTaskNotification(method) && field(params, 'status') === 'working';
}

/** Whether a result is only a step of its call: it asks for input, or starts a task. */
export function isUnfinished(result: Json | undefined): boolean {
  return needsInput(result) || startedTask(result) !== undefined;
}

/** The tool's own result in the answer to a request, if that is where a tool call ends. */
export function toolResultOf(method: string, result: Json | undefined): Json | undefined {
  if (method === GET_TASK) return field(result, 'result');
  if (method === TASK_RESULT) return result;
  return method === CALL_TOOL && !isUnfinished(result) ? result : undefined;
}

/** Waits as long as a task says to, under either era's key, but not past `deadline`. */
function pause(task: Json | undefined, deadline: number): Promise<void> {
  const wanted = field(task, 'pollIntervalMs') ?? field(task, 'pollInterval');
  const interval = typeof wanted === 'number' && wanted > 0 ? wanted : DEFAULT_POLL_MS;
  const left = Math.max(deadline - performance.now(), 0);
  return sleep(Math.min(interval, left));
}

export interface Polling {
  /** Sends one `tasks/get`. */
  poll(): Promise<ResponseMessage>;
  /** Sees each state of a task that has not ended, and says whether to stop there. */
  stopsAt(reply: ResponseMessage): boolean | Promise<boolean>;
  timeoutMs: number;
  /** The result that has just started the task, whose interval then comes before the first poll. */
  created?: Json;
}

/** Polls a task until it ends, a poll is refused, `stopsAt` says so or the time is up. Gives the last reply. */
export async function pollTask(polling: Polling): Promise<{ reply: ResponseMessage; timedOut: boolean }> {
  const { poll, stopsAt, timeoutMs, created } = polling;
  const deadline = performance.now() + timeoutMs;
  if (created !== undefined) await pause(created, deadline);
  for (;;) {
    const reply = await poll();
    const task = reply.body.result;
    const isOver = field(task, 'status') === undefined || hasEnded(task);
    if (isOver || (await stopsAt(reply))) return { reply, timedOut: false };
    if (performance.now() >= deadline) return { reply, timedOut: true };
    await pause(task, deadline);
  }
}
