// A call can take several requests: rounds that bring the input it asked for, or polls of the task that it started.
import { field, type Json, stringField } from '../base/json/json.ts';
import type { Notification } from './message.ts';

export function needsInput(result: Json | undefined): boolean {
  return field(result, 'resultType') === 'input_required';
}

/** Whether a request only carries a call on, with the input that an `input_required` result asked for. */
export function isLaterRound({ params }: Notification): boolean {
  return field(params, 'requestState') !== undefined || field(params, 'inputResponses') !== undefined;
}

/** The id of the task that a result starts, in either era. */
export function startedTask(result: Json | undefined): string | undefined {
  return field(result, 'resultType') === 'task' ? stringField(result, 'taskId') : stringField(result, 'task', 'taskId');
}
