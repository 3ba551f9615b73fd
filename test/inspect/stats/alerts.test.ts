import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { AlertMonitor } from '../../../src/inspect/stats/alerts.ts';
import { figuresOf } from '../../../src/inspect/stats/figures.ts';
import { healthOf } from '../../../src/inspect/stats/health.ts';
import { breachesOf, formatRate } from '../../../src/inspect/stats/limits.ts';
import { fact } from '../calls.ts';

/** A call each second: `x` fails, and `.` doesn't. */
const callsOf = (pattern) =>
  [...pattern].map((mark, second) =>
    fact({ status: mark === 'x' ? 'error' : 'ok', startedAt: 1000 * second, latencyMs: 0 }),
  );

function history(rules, calls) {
  const monitor = new AlertMonitor(rules);
  for (const call of calls) monitor.add(call);
  return monitor.history;
}

describe('an alert', () => {
  const rules = { errorRate: 0.5, minCalls: 3, window: 3, cooldown: '0s' };
  const spans = (pattern, more) =>
    history({ ...rules, ...more }, callsOf(pattern)).map(({ firedAt, resolvedAt }) => [firedAt, resolvedAt]);

  test('waits for the minimum number of calls', () => {
    expect(spans('xx')).toEqual([]);
    expect(spans('xxx')).toEqual([[2000, null]]);
  });

  test('is raised once while the tool stays over, and resolved when it is back', () => {
    expect(spans('xxxxx...')).toEqual([[2000, 6000]]);
  });

  test('is reopened within the cooldown, and followed by another after it', () => {
    expect(spans('xxx..xx', { cooldown: '5s' })).toEqual([[2000, null]]);
    expect(spans('xxx..xx', { cooldown: '4s' })).toEqual([
      [2000, 4000],
      [6000, null],
    ]);
  });

  test('goes by the same figures as stats would give for its window', () => {
    const call = fc.record({ latencyMs: fc.option(fc.nat(20)), status: fc.constantFrom('ok', 'error') }).map(fact);
    fc.assert(
      fc.property(fc.array(call, { minLength: 1, maxLength: 30 }), (calls) => {
        const limits = { p95: 10, errorRate: 0.4 };
        const firing = history({ ...limits, minCalls: 1, window: 7 }, calls).filter(
          ({ resolvedAt }) => resolvedAt === null,
        );
        const byMetric = (list) => Object.fromEntries(list.map(({ metric, value }) => [metric, value]));
        expect(byMetric(firing)).toEqual(byMetric(breachesOf(figuresOf(calls.slice(-7)), limits)));
      }),
    );
  });

  test('is about one tool of one server', () => {
    const calls = [fact({ latencyMs: 90 }), fact({ server: 'other' }), fact({ name: 'free', latencyMs: 90 })];
    expect(history({ minCalls: 1, tools: { search: { p95: 50 } } }, calls)).toEqual([
      {
        id: 1,
        server: 'notes',
        tool: 'search',
        metric: 'p95',
        value: 90,
        limit: 50,
        calls: 1,
        firedAt: 90,
        resolvedAt: null,
      },
    ]);
  });
});

test.each([
  [{ latest: callsOf('..x..') }, 'healthy', '1 of its last 5 calls failed'],
  [{ latest: callsOf('.'), ending: { signal: 'SIGTERM' } }, 'healthy', 'no recent call failed'],
  [{ latest: callsOf('.x.x.') }, 'degraded', '2 of its last 5 calls failed'],
  [{ latest: [fact({ status: 'pending' })], now: 61_000 }, 'degraded', 'search has had no answer for over a minute'],
  [
    { firing: [{ tool: 'search', metric: 'p95', value: 90, limit: 50 }] },
    'degraded',
    'search: p95 is 90.0 ms, over the limit of 50.0 ms',
  ],
  [{ latest: callsOf('..xxxxx') }, 'down', 'its last 5 calls failed'],
  [{ latest: [fact({ method: 'initialize', status: 'error' })] }, 'down', 'its handshake failed'],
  [{ ending: { code: 141 } }, 'healthy', 'no recent call failed'],
  [{ ending: { code: 137 } }, 'healthy', 'no recent call failed'],
  [{ ending: { code: 137 }, latest: [fact({ status: 'unanswered' })] }, 'down', 'it exited with code 137'],
  [{ ending: { code: 1 } }, 'down', 'it exited with code 1'],
  [{ ending: { signal: 'SIGKILL' }, latest: [fact({ status: 'unanswered' })] }, 'down', 'it was ended by SIGKILL'],
])('health %#', (evidence, status, reason) => {
  expect(healthOf({ latest: [], firing: [], now: 0, ...evidence })).toEqual({ status, reason });
});

test('a rate is 0% or 100% only when it is', () => {
  expect([0, 0.00001, 0.125, 0.99999, 1].map(formatRate)).toEqual(['0%', '<0.1%', '12.5%', '99.9%', '100%']);
});
