import { describe, expect, test } from 'vitest';
import { parseCassette } from '../../../src/cassette/read.ts';
import { upstreamOf } from '../../../src/cassette/upstream/read-upstream.ts';
import { cassetteText, client, notification, request, server, textResult, toolCall } from '../../support/cassette.ts';
import { asks, hears } from '../../support/upstream.ts';

const API = 'https://api.test';
const parse = (text) => upstreamOf(parseCassette('a.mcp.jsonl', Buffer.from(text)).sessions[0]);
const causes = (...entries) => parse(cassetteText(entries)).exchanges.map(({ cause }) => cause?.request.body.id);
const call = (id, args, name = 'tool') => client(toolCall(id, name, args));
const done = (id, text = 'done') => server(textResult(id, text));

describe('the cause of an upstream exchange', () => {
  test('is the one call in flight, and none before or after it', () => {
    const exchange = (id) => [asks(id, API), hears(id)];
    expect(causes(...exchange(1), call('a'), ...exchange(2), done('a'), ...exchange(3))).toEqual([
      undefined,
      'a',
      undefined,
    ]);
  });

  test('is no subscription, ping or cancelled call', () => {
    const idle = [client(request('l', 'subscriptions/listen')), client(request('p', 'ping')), call('c')];
    const cancel = client(notification('notifications/cancelled', { requestId: 'c' }));
    expect(causes(...idle, cancel, asks(1, API), hears(1))).toEqual([undefined]);
  });

  test('is the call whose arguments are in the URL or the body', () => {
    const calls = [call('a', { city: 'São Paulo' }), call('b', { id: 12 }), call('c', { id: 1 })];
    const requests = [
      asks(1, `${API}/items/1`),
      asks(2, API, { body: { json: { id: 12 } } }),
      asks(3, `${API}/?q=S%C3%A3o+Paulo`),
    ];
    expect(causes(...calls, ...requests)).toEqual(['c', 'b', 'a']);
  });

  test('is the call whose earlier answer it follows up', () => {
    const first = [
      asks(1, `${API}/ann`),
      asks(2, `${API}/bob`),
      hears(1, { team: 'red7' }),
      hears(2, { team: 'blue9' }),
    ];
    const second = [asks(3, `${API}/teams/blue9`), asks(4, `${API}/teams/red7`)];
    expect(causes(call('a', { user: 'ann' }), call('b', { user: 'bob' }), ...first, ...second)).toEqual([
      'a',
      'b',
      'b',
      'a',
    ]);
  });

  test('is a call that waited for it', () => {
    expect(causes(call('a'), call('b'), asks(1, API), done('a'), hears(1), done('b'))).toEqual(['b']);
  });

  test('is the call whose result has its answer, and equal calls get one each', () => {
    const both = [call('a'), call('b'), asks(1, API), asks(2, API)];
    expect(causes(...both, hears(1, 'heads'), hears(2, 'tails'), done('a', 'tails'), done('b', 'heads'))).toEqual([
      'b',
      'a',
    ]);
    expect(causes(...both, hears(1), hears(2), done('a'), done('b'))).toEqual(['a', 'b']);
  });

  test('is known in a recording that was killed', () => {
    const text = cassetteText([call('a'), call('b'), asks(1, API)]).replace(/.*"close".*\n/, '');
    expect(parse(text).exchanges).toMatchObject([
      { response: undefined, cause: { name: 'tool' }, candidates: { length: 2 } },
    ]);
  });
});

test('a session without upstream traffic has no recording of it', () => {
  expect(parse(cassetteText([call('a'), done('a')]))).toBeUndefined();
});

test.each([
  [asks(1, 7), '"url" of this upstream-request entry must be a string'],
  [asks(1, API, { headers: { a: 1 } }), '"headers" of this upstream-request entry must be an object of strings'],
  [hears(1, 0, { body: { parts: [{}] } }), '"body" of this upstream-response entry must be an object with'],
  [hears(1, 0, { error: 'reset' }), '"error" of this upstream-response entry must be an object with a "code"'],
])('a damaged entry is named: %j', (entry, problem) => {
  expect(() => parse(cassetteText([entry]))).toThrow(`a.mcp.jsonl:3: ${problem}`);
});
