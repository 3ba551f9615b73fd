import { expect, test } from 'vitest';
import { failure, success } from '../../src/protocol/message-text.ts';
import { pollTask, startedTask, toolResultOf } from '../../src/protocol/tasks.ts';

const state = (status) => success(JSON.stringify({ status, pollIntervalMs: 1 }));

async function polled(replies, options = {}) {
  let polls = 0;
  const poll = async () => replies[polls++];
  const { reply, timedOut } = await pollTask({ poll, stopsAt: () => false, timeoutMs: 60_000, ...options });
  return [polls, reply.body.result?.status, timedOut];
}

test.each(['completed', 'failed', 'cancelled'])('polling goes on until a task has %s', async (status) => {
  expect(await polled(['working', 'input_required', status].map(state))).toEqual([3, status, false]);
});

test('polling stops at a refusal, where the caller says, and when the time is up', async () => {
  const replies = ['working', 'input_required', 'completed'].map(state);
  const stopsAt = ({ body }) => body.result.status === 'input_required';
  expect(await polled([state('working'), failure(-32602, 'unknown task')])).toEqual([2, undefined, false]);
  expect(await polled(replies, { stopsAt })).toEqual([2, 'input_required', false]);
  expect(await polled(replies, { timeoutMs: 0 })).toEqual([1, 'working', true]);
});

test("a task is known in either era, and the tool's result is where its call ends", () => {
  const [modern, legacy, result] = [{ resultType: 'task', taskId: 'm' }, { task: { taskId: 'l' } }, { content: [] }];
  expect([modern, legacy, { taskId: 'x' }].map(startedTask)).toEqual(['m', 'l', undefined]);
  expect([modern, legacy, result].map((one) => toolResultOf('tools/call', one))).toEqual([
    undefined,
    undefined,
    result,
  ]);
  expect(toolResultOf('tasks/get', { status: 'completed', result })).toBe(result);
  expect(toolResultOf('tasks/result', result)).toBe(result);
  expect(toolResultOf('prompts/get', result)).toBeUndefined();
});
