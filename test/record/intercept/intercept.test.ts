import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { intercept } from '../../../src/record/intercept/intercept.ts';
import { eventQueue } from '../../../src/transport/stdio/stdio.ts';
import { notification, request, result, toolCall } from '../../support/cassette.ts';

const data = (message) =>
  message.type ? message : { type: 'data', text: message.trim?.() ?? JSON.stringify(message) };

/** Interceptors between two ends that the test plays. Each step resolves when what it set off is over. */
function wire(...interceptors) {
  const { emit, listen } = eventQueue();
  const seen = { server: [], client: [], warnings: [] };
  let end = () => {};
  const ended = new Promise((resolve) => {
    end = resolve;
  });
  const server = {
    transport: 'test',
    listen,
    send: (event) => seen.server.push(event.text),
    ended,
    close: () => ended,
  };
  const connection = intercept(server, interceptors, (warning) => seen.warnings.push(warning));
  connection.listen((event) => seen.client.push(event.text ?? event.type));
  const step =
    (send) =>
    async (...messages) => {
      for (const message of messages) send(data(message));
      for (const _ of [...messages, ...interceptors]) await nextTurn();
    };
  return { seen, connection, end, client: step(connection.send), server: step(emit) };
}
const texts = (...messages) => messages.map((message) => JSON.stringify(message));

function gate() {
  let open = () => {};
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

test('with none, the connection is the same one', () => {
  const server = {};
  expect(intercept(server, [], vi.fn())).toBe(server);
});

test.each([
  ['passes on', (message, _, next) => next(message)],
  ['only looks', () => {}],
  ['copies', async (message, _, next) => ({ ...(await next({ ...message })) })],
])('an interceptor that %s changes neither bytes nor order', async (_, interceptor) => {
  const { seen, client, server } = wire(interceptor, interceptor);
  const up = [
    '{ "id":9007199254740993, "jsonrpc":"2.0","method":"a","params":{"x":1.0,"2":"\\u0041"}}',
    '[{"jsonrpc":"2.0","id":"0","method":"b"}, {"jsonrpc":"2.0","method":"n"}]',
  ];
  const down = [
    'a banner',
    '{"jsonrpc":"2.0","method":"notifications/progress"}',
    '{"result":{"n":1e2}, "jsonrpc":"2.0","id":9007199254740993}',
    '{"jsonrpc":"2.0","method":"after"}',
    '[ {"jsonrpc":"2.0","id":"0","result":{}} ]',
  ];
  await client(...up);
  await server(...down, { type: 'stream-end', stream: 1, by: 'server' });
  expect(seen).toEqual({ server: up, client: [...down, 'stream-end'], warnings: [] });
});

test('changes go through the interceptors in order and back, and digits survive them', async () => {
  const mark = (name) => async (message, _, next) => {
    message.params.trail += name;
    const response = await next(message);
    response.result.trail += name;
  };
  const { seen, client, server } = wire(mark('a'), mark('b'));
  await client('{"jsonrpc":"2.0","id":1,"method":"m","params":{"trail":"","n":9007199254740993}}');
  await server(result(1, { trail: '' }));
  expect(seen.server).toEqual(['{"jsonrpc":"2.0","id":1,"method":"m","params":{"trail":"ab","n":9007199254740993}}']);
  expect(seen.client).toEqual(texts(result(1, { trail: 'ba' })));
});

test('it can answer either side, and drop a notification', async () => {
  const { seen, client, server } = wire(({ id }, { from }) => (id === undefined ? null : { result: { from } }));
  await client(toolCall(0, 'a'), notification('n'));
  await server(request(0, 'roots/list'));
  expect(seen.client.map((text) => JSON.parse(text))).toEqual([result(0, { from: 'client' })]);
  expect(seen.server.map((text) => JSON.parse(text))).toEqual([result(0, { from: 'server' })]);
});

test('it can try again', async () => {
  const { seen, client, server } = wire(async (_, __, next) => ((await next()).error ? next() : undefined));
  await client(toolCall(1, 'a'));
  await server({ jsonrpc: '2.0', id: 1, error: { code: 1, message: 'busy' } });
  await server(result(1, {}));
  expect(seen).toMatchObject({ server: texts(toolCall(1, 'a'), toolCall(1, 'a')), client: texts(result(1, {})) });
});

test.each([
  ['before next', () => Promise.reject(new Error('oops')), 'oops'],
  ['with a bare result', () => ({ content: [] }), 'its answer has neither a result nor an error'],
  [
    'after next',
    async (_, __, next) => {
      (await next()).result.half = 'done';
      throw new Error('oops');
    },
    'oops',
  ],
])('one that fails %s stops no traffic', async (_, interceptor, reason) => {
  const { seen, client, server } = wire(interceptor);
  await client(toolCall(1, 'a'));
  await server(result(1, {}));
  expect(seen).toEqual({
    server: texts(toolCall(1, 'a')),
    client: texts(result(1, {})),
    warnings: [`an interceptor failed on tools/call a, which goes on without it: ${reason}`],
  });
});

test('one that waits holds up only its own request, whose cancellation follows it', async () => {
  const { open, opened } = gate();
  const outcomes = [];
  const { seen, client } = wire(async ({ id }, _, next) => {
    if (id !== 1) return;
    await opened;
    outcomes.push(await next());
  });
  const cancel = notification('notifications/cancelled', { requestId: 1 });
  await client(toolCall(1, 'slow'), cancel, toolCall(2, 'quick'));
  open();
  await nextTurn();
  expect(seen.server).toEqual(texts(toolCall(2, 'quick'), toolCall(1, 'slow'), cancel));
  expect(outcomes).toEqual([undefined]);
});

test('a response that it still holds comes before the end of its stream and of the connection', async () => {
  const { open, opened } = gate();
  const { seen, client, server, end, connection } = wire((_, __, next) => next().then(() => opened));
  await client(toolCall(1, 'a'));
  await server({ ...data(result(1, {})), stream: 1 }, { type: 'stream-end', stream: 1, by: 'server' });
  end({ code: 0 });
  setImmediate(open);
  expect(await connection.ended).toEqual({ code: 0 });
  expect(seen.client).toEqual([...texts(result(1, {})), 'stream-end']);
});

test('one that never returns does not keep the server from being closed', async () => {
  const { seen, client, connection, end } = wire(() => gate().opened);
  await client(toolCall(1, 'a'));
  end({ code: 0 });
  expect([await connection.close(), seen.server]).toEqual([{ code: 0 }, []]);
});
