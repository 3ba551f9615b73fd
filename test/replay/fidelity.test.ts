import { describe, expect, test, vi } from 'vitest';
import {
  client,
  handshake,
  modern,
  notification,
  request,
  result,
  server,
  textResult,
  toolCall,
} from '../support/cassette.ts';
import { replaying } from '../support/replay.ts';

const progress = (progressToken, step) => notification('notifications/progress', { progressToken, progress: step });
const tracked = (id, name, progressToken) => toolCall(id, name, {}, { _meta: { progressToken } });
const cancel = (requestId) => notification('notifications/cancelled', { requestId });
const log = (data) => notification('notifications/message', { level: 'info', data });
const elicit = (id, message) => request(id, 'elicitation/create', { message });
const accept = (id, ok = true) => result(id, { action: 'accept', content: { ok } });

describe('progress', () => {
  const recorded = [
    client(tracked(1, 'a', 0)),
    client(tracked(2, 'b', '0')),
    ...[progress(0, 1), progress('0', 7), progress(0, 2), textResult(2, 'b'), textResult(1, 'a')].map((message) =>
      server(message),
    ),
  ];

  test("goes out under the caller's token", async () => {
    const { say } = await replaying([recorded]);
    expect(await say(tracked(8, 'a', 'mine'))).toEqual([progress('mine', 1), progress('mine', 2), textResult(8, 'a')]);
  });

  test('is left out for a caller without a token', async () => {
    const { say } = await replaying([recorded]);
    expect(await say(toolCall(8, 'b'))).toEqual([textResult(8, 'b')]);
  });

  test('of a task comes with the polls that it came with', async () => {
    const get = (id) => request(id, 'tasks/get', { taskId: 't' });
    const [working, done] = [result(2, { status: 'working' }), result(3, { status: 'completed' })];
    const created = result(1, { task: { taskId: 't' } });
    const { say } = await replaying([
      [
        client(tracked(1, 'job', 5)),
        server(created),
        client(get(2)),
        server(working),
        client(get(3)),
        server(progress(5, 1)),
        server(done),
      ],
    ]);
    expect(await say(tracked(1, 'job', 'x'), get(2))).toEqual([created, working]);
    expect(await say(get(3), get(3))).toEqual([progress('x', 1), done, done]);
  });
});

describe('notifications', () => {
  const changed = notification('notifications/tools/list_changed');

  test('come before or after the result, as they did', async () => {
    const { say } = await replaying([
      [
        ...handshake(),
        server(log('hello')),
        client(toolCall(1, 'a')),
        server(log('working')),
        server(textResult(1, 'a')),
        server(changed),
      ],
    ]);
    expect(await say(notification('notifications/initialized'))).toEqual([log('hello')]);
    expect(await say(toolCall(1, 'a'))).toEqual([log('working'), textResult(1, 'a'), changed]);
  });

  test('are not repeated with a listing', async () => {
    const { say } = await replaying([[client(request(1, 'tools/list')), server(result(1, {})), server(changed)]]);
    expect(await say(request(1, 'tools/list'), request(2, 'tools/list'))).toEqual([
      result(1, {}),
      changed,
      result(2, {}),
    ]);
  });

  test('that are logs only reach a modern client that asked for them', async () => {
    const call = (meta) => request(1, 'tools/call', modern({ name: 'a' }, meta));
    const wanting = call({ 'io.modelcontextprotocol/logLevel': 'info' });
    const { say } = await replaying([[client(wanting), server(log('x')), server(textResult(1, 'a'))]], {
      repeat: true,
    });
    expect(await say(wanting)).toHaveLength(2);
    expect(await say(call({}))).toEqual([textResult(1, 'a')]);
  });

  test('of a subscription carry the live id, and stop when it is cancelled', async () => {
    const tag = (id) => ({ _meta: { 'io.modelcontextprotocol/subscriptionId': id } });
    const listen = (id) => request(id, 'subscriptions/listen', modern({ notifications: { toolsListChanged: true } }));
    const ack = (id) => notification('notifications/subscriptions/acknowledged', tag(id));
    const event = (id) => notification('notifications/tools/list_changed', tag(id));
    const call = request(1, 'tools/call', modern({ name: 'enable' }));
    const done = textResult(1, 'ok');
    const recorded = [
      client(listen('old')),
      server(ack('old')),
      client(call),
      server(event('old')),
      server(done),
      client(cancel('old')),
    ];
    const { say, leave } = await replaying([recorded], { repeat: true });
    expect(await say(call)).toEqual([done]);
    expect(await say(listen(7), call)).toEqual([ack(7), event(7), done]);
    expect(await say(cancel(7), call)).toEqual([done]);
    expect(await leave()).toEqual([]);
  });
});

describe("the server's requests", () => {
  const asking = (ok, text) => [
    client(toolCall(0, 'drop')),
    server(elicit(0, 'Sure?')),
    client(accept(0, ok)),
    server(textResult(0, text)),
  ];

  test('hold the result until they are answered', async () => {
    const { say } = await replaying([asking(true, 'dropped')]);
    expect(await say(toolCall(0, 'drop'))).toEqual([elicit(0, 'Sure?')]);
    expect(await say(accept('0'))).toEqual([]);
    expect(await say(accept(0))).toEqual([textResult(0, 'dropped')]);
  });

  test('never lead to the result of another answer', async () => {
    const { ask, say } = await replaying([asking(true, 'dropped')]);
    await say(toolCall(0, 'drop'));
    expect(await ask(accept(0, false))).toMatchInlineSnapshot(`
      "mcprec: no recording for tools/call drop in FILE

        the answer to elicitation/create differs from line 5:
          /content/ok   recorded true, got false

        Record it:   mcprec record -o FILE -- node server.js
        Or ignore:   { ignore: ['/content/ok'] }"
    `);
  });

  test.each([
    ['one session', [[...asking(true, 'dropped'), ...asking(false, 'kept')]]],
    ['two sessions', [asking(false, 'kept'), asking(true, 'dropped')]],
  ])('choose the recording that has the answer, in %s', async (_, sessions) => {
    const { ask, say } = await replaying(sessions);
    await say(toolCall(0, 'drop'));
    expect(await ask(accept(0, false))).toBe('kept');
  });

  test('end as the chosen recording did', async () => {
    const crashing = [...asking(false, '').slice(0, -1), { type: 'close', code: 1 }];
    const { say, served } = await replaying([crashing, asking(true, 'dropped')]);
    expect(await say(toolCall(0, 'drop'), accept(0, false))).toEqual([elicit(0, 'Sure?')]);
    await served;
  });

  test('keep the recording that was passed over, and never reuse an id', async () => {
    const { ask, say } = await replaying([[...asking(true, 'dropped'), ...asking(false, 'kept')]]);
    await say(toolCall(0, 'drop'), accept(0, false));
    const [{ id }] = await say(toolCall(1, 'drop'));
    expect(id).not.toBe(0);
    expect(await ask(accept(id, true))).toBe('dropped');
  });

  test('go with the right one of two calls in flight', async () => {
    const { say } = await replaying([
      [
        ...[toolCall(1, 'slow'), toolCall(2, 'a'), toolCall(3, 'b')].map((message) => client(message)),
        ...[server(elicit(0, 'A?')), server(elicit(1, 'B?')), client(accept(0)), client(accept(1))],
        ...[textResult(2, 'a'), textResult(3, 'b'), textResult(1, 'slow')].map((message) => server(message)),
      ],
    ]);
    expect(await say(toolCall(1, 'slow'), toolCall(3, 'b'))).toEqual([textResult(1, 'slow'), elicit(1, 'B?')]);
    expect(await say(accept(1), toolCall(2, 'a'))).toEqual([elicit(0, 'A?'), textResult(3, 'b')]);
  });

  test('for roots only warn of other roots', async () => {
    const warn = vi.fn();
    const roots = (uri) => result(0, { roots: [{ uri }] });
    const recorded = [
      client(toolCall(1, 'ls')),
      server(request(0, 'roots/list')),
      client(roots('file:///a')),
      server(textResult(1, 'ok')),
    ];
    const { say } = await replaying([recorded], { warn });
    expect((await say(toolCall(1, 'ls'), roots('file:///b'))).at(-1)).toEqual(textResult(1, 'ok'));
    expect(warn.mock.calls).toEqual([
      ["the client's roots differ from those recorded at line 5; tools/call ls goes on as recorded"],
    ]);
  });

  test("don't keep replay from ending once the client has left", async () => {
    const { say, leave } = await replaying([asking(true, 'dropped')]);
    await say(toolCall(0, 'drop'));
    expect(await leave()).toEqual([]);
  });
});

describe('cancellation', () => {
  test('a call that was cancelled stays unanswered, and is no miss', async () => {
    const { say, leave, engine } = await replaying([
      [client(tracked(1, 'slow', 1)), server(progress(1, 1)), client(cancel(1))],
    ]);
    expect(await say(tracked(4, 'slow', 4))).toEqual([progress(4, 1)]);
    expect([await say(cancel(4)), await leave(), engine.misses]).toEqual([[], [], []]);
  });

  test('an answer that came after the cancellation waits for it', async () => {
    const { say } = await replaying([
      [client(toolCall(1, 'slow')), client(cancel(1)), server(textResult(1, 'late'), { at: 60_000 })],
    ]);
    expect(await say(toolCall(4, 'slow'))).toEqual([]);
    expect(await say(cancel(4))).toEqual([textResult(4, 'late')]);
  });

  test('of two calls in one batch holds back both late answers', async () => {
    const calls = [toolCall(1, 'a'), toolCall(2, 'b')];
    const late = [1, 2].map((id) => server(textResult(id, 'late'), { at: 60_000 }));
    const { say } = await replaying([[client(calls), client([cancel(1), cancel(2)]), ...late]]);
    expect(await say(...calls)).toEqual([]);
    expect(await say(cancel(2))).toEqual([textResult(2, 'late')]);
  });

  test('stops a call that is being played at its pace', async () => {
    const { say, leave } = await replaying(
      [[client(toolCall(1, 'slow')), server(textResult(1, 'done'), { at: 1e7 })]],
      { speed: 1 },
    );
    await say(toolCall(4, 'slow'), cancel(4));
    expect(await leave()).toEqual([]);
  });
});

test.each([{ code: 1 }, { signal: 'SIGSEGV' }])('a recorded crash ends the connection: %j', async (ending) => {
  const { say, served, engine } = await replaying([[client(toolCall(1, 'boom')), { type: 'close', ...ending }]]);
  expect(await say(toolCall(1, 'boom'))).toEqual([]);
  await served;
  expect(engine.misses).toEqual([]);
});

describe('with a clock under control', () => {
  const slow = [
    client(tracked(1, 'slow', 1), { at: 500 }),
    server(progress(1, 1), { at: 1500 }),
    server(textResult(1, 'done'), { at: 4500 }),
  ];

  async function arrivals(options, steps) {
    const { say } = await replaying([slow], options);
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
    try {
      const counts = [(await say(tracked(1, 'slow', 1))).length];
      for (const ms of steps) counts.push((await vi.advanceTimersByTimeAsync(ms).then(() => say())).length);
      return counts;
    } finally {
      vi.useRealTimers();
    }
  }

  test('replay is instant by default', async () => expect(await arrivals({}, [])).toEqual([2]));
  test('speed 1 keeps the pace', async () =>
    expect(await arrivals({ speed: 1 }, [999, 1, 2999, 1])).toEqual([0, 0, 1, 0, 1]));
  test('speed 4 quarters it', async () =>
    expect(await arrivals({ speed: 4 }, [249, 1, 749, 1])).toEqual([0, 0, 1, 0, 1]));
  test('a late fault delays it', async () =>
    expect(await arrivals({ faults: ['slow=late:2s'] }, [1999, 1])).toEqual([0, 0, 2]));
});

describe('a fault', () => {
  const recorded = ['a', 'b'].flatMap((name) => [client(toolCall(1, name)), server(textResult(1, name))]);

  test.each([
    ['a=fail', [{ result: { isError: true } }]],
    ['*=error', [{ error: { code: -32603, message: 'mcprec: a was made to fail by `faults`' } }]],
    ['a=hang', []],
    ['b=hang', [textResult(1, 'a')]],
  ])('%s', async (fault, expected) => {
    const { say, leave, engine } = await replaying([recorded], { faults: [fault] });
    expect(await say(toolCall(1, 'a'))).toMatchObject(expected);
    expect([await leave(), engine.misses]).toEqual([[], []]);
  });

  test('a=drop ends the connection', async () => {
    const { say, served } = await replaying([recorded], { faults: ['a=drop'] });
    expect(await say(toolCall(1, 'a'), toolCall(2, 'b'))).toEqual([]);
    await served;
  });

  test('on one call leaves the recording for the retry', async () => {
    const { ask } = await replaying([recorded], { faults: ['a@1=error'] });
    expect([await ask(toolCall(1, 'a')), await ask(toolCall(2, 'a'))]).toEqual([
      expect.stringContaining('`faults`'),
      'a',
    ]);
  });

  test.each([
    ['a=explode', 'cannot read the fault "a=explode"'],
    ['a=late', 'cannot read the fault "a=late"'],
    ['zz=fail', 'the fault is for zz, which was never called in the recording'],
  ])('%s is refused', (fault, message) => expect(replaying([recorded], { faults: [fault] })).rejects.toThrow(message));
});
