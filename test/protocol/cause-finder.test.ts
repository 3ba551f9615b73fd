import { expect, test } from 'vitest';
import { CauseFinder } from '../../src/protocol/cause-finder.ts';
import { META } from '../../src/protocol/era.ts';

const log = (meta = {}) => ({ method: 'notifications/message', params: { _meta: meta } });
const progress = (progressToken) => ({ method: 'notifications/progress', params: { progressToken } });

/** Live calls, each known by its id. */
function inFlight(requests, options?) {
  const causes = new CauseFinder(options);
  for (const [id, method, params, stream] of requests) causes.add(id, { id, method, params }, stream);
  return causes;
}

test('with nothing to go on, the newest call that does work is the cause, then a listing, then a ping', () => {
  const causes = inFlight([
    ['a', 'tools/call'],
    ['b', 'tools/call'],
    ['c', 'tools/list'],
    ['d', 'ping'],
  ]);
  const guesses = ['b', 'a', 'c', 'd'].map((id) => {
    const guess = causes.likeliestFor({ body: log() });
    causes.remove(id);
    return guess;
  });
  expect(guesses).toEqual(['b', 'a', 'c', 'd']);
  expect(causes.likeliestFor({ body: log() })).toBeUndefined();
});

test('a stream or a task id outranks age', () => {
  const causes = inFlight([
    ['a', 'tools/call', {}, 1],
    ['b', 'tasks/result', { taskId: 't' }, 2],
    ['c', 'tools/call', {}, 3],
  ]);
  expect(causes.likeliestFor({ body: log(), stream: 1 })).toBe('a');
  expect(causes.likeliestFor({ body: log({ [META.relatedTask]: { taskId: 't' } }) })).toBe('b');
  expect(causes.likeliestFor({ body: log(), stream: 9 })).toBe('c');
});

test('progress follows its token, and its stream where two clients chose the same token', () => {
  const causes = inFlight([
    ['a', 'tools/call', { _meta: { progressToken: 0 } }, 1],
    ['b', 'tools/call', { _meta: { progressToken: 0 } }, 2],
    ['c', 'tools/call', { _meta: { progressToken: '0' } }, 3],
  ]);
  expect(causes.reportedOn({ body: progress(0), stream: 1 })).toBe('a');
  expect(causes.reportedOn({ body: progress(0) })).toBe('b');
  expect(causes.reportedOn({ body: progress('0') })).toBe('c');
  expect(causes.reportedOn({ body: progress(7) })).toBeUndefined();
  causes.remove('c');
  expect(causes.reportedOn({ body: progress('0') })).toBeUndefined();
});

test("a subscription's messages, and its cancellation, belong to its listen", () => {
  const causes = inFlight([
    ['x', 'subscriptions/listen'],
    ['y', 'subscriptions/listen'],
  ]);
  expect(causes.subscriptionOf({ body: log({ [META.subscriptionId]: 'x' }) })).toBe('x');
  expect(causes.subscriptionOf({ body: { method: 'notifications/cancelled', params: { requestId: 'y' } } })).toBe('y');
  expect(causes.subscriptionOf({ body: log() })).toBeUndefined();
});

test('a recorded call is a suspect up to the line of its answer, if it is eligible', () => {
  const ends = { a: 9, b: 5, c: 9 };
  const requests = Object.keys(ends).map((id) => [id, 'tools/call']);
  const causes = inFlight(requests, { endOf: (id) => ends[id], eligible: (id) => id !== 'c' });
  expect([5, 6, 10].map((line) => causes.likeliestFor({ body: log(), line }))).toEqual(['b', 'a', undefined]);
});
