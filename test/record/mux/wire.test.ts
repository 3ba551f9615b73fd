import { describe, expect, test } from 'vitest';
import { META } from '../../../src/protocol/era.ts';
import { notification, request, result, toolCall } from '../../support/cassette.ts';
import { error, eventually, modern, newServer, oldServer, refuse, serve, tools } from './peers.ts';

test('each server meets the real client, and capabilities add up', async () => {
  const a = oldServer({}, { tasks: { list: {} }, tools: { listChanged: false } });
  const { opening, hello } = await serve({ a, b: oldServer({}, { tasks: { cancel: {} } }) });
  expect(JSON.parse(a.texts[0]).params).toEqual(hello);
  expect(opening).toMatchObject({
    protocolVersion: '2025-06-18',
    capabilities: { tools: { listChanged: true }, tasks: { list: {}, cancel: {} } },
  });
});

test('nothing but ids and names changes on the way, in either direction', async () => {
  const odd = '{"z":9007199254740993, "2":1.0,"s":"\\u0041"}';
  const a = oldServer({ 'tools/list': () => `{"tools":[{"name":"t", "inputSchema":${odd}}]}` });
  const { client, names } = await serve({ a });
  await names();
  expect(client.texts.at(-1)).toContain(`{"name":"a_t", "inputSchema":${odd}}`);

  const call = (id, name) =>
    `{"id":${id}, "jsonrpc":"2.0","method":"tools/call","params":{"name":"${name}","arguments":${odd}}}`;
  const question = (id) => `{"id":${id}, "jsonrpc":"2.0","method":"roots/list","params":${odd}}`;
  const answer = (id) => `{"result":${odd}, "jsonrpc":"2.0","id":${id}}`;
  client.say(call('9007199254740993', 'a_t'));
  const { id } = await a.take('tools/call');
  expect(a.texts.at(-1)).toBe(call(id, 't'));
  a.say(question('"q"'));
  await client.take('roots/list');
  expect(client.texts.at(-1)).toBe(question(0));
  client.say(answer(0));
  await a.take('q');
  expect(a.texts.at(-1)).toBe(answer('"q"'));
  a.say(answer(id));
  await eventually(() => expect(client.texts.at(-1)).toBe(answer('9007199254740993')));
});

test("two servers' equal ids and progress tokens stay apart", async () => {
  const [a, b] = [oldServer(), oldServer()];
  const { client } = await serve({ a, b });
  for (const server of [a, b]) server.say(request(0, 'sampling/createMessage', { _meta: { progressToken: 'p' } }));
  const [fromA, fromB] = [await client.take('sampling/createMessage'), await client.take('sampling/createMessage')];
  client.say(notification('notifications/progress', { progressToken: fromB.params._meta.progressToken, progress: 1 }));
  client.say(result(fromB.id, { to: 'b' }));
  expect((await b.take('notifications/progress')).params).toEqual({ progressToken: 'p', progress: 1 });
  expect((await b.take(0)).result).toEqual({ to: 'b' });
  a.say(notification('notifications/cancelled', { requestId: 0, reason: 'late' }));
  expect((await client.take('notifications/cancelled')).params).toEqual({ requestId: fromA.id, reason: 'late' });
  expect(a.got.map(({ method }) => method)).toEqual(['notifications/initialized']);
});

test('a cancellation reaches the one server, and its late answer is dropped', async () => {
  const [a, b] = [oldServer(), oldServer()];
  const { client } = await serve({ a, b });
  client.say(toolCall(0, 'a_t'));
  client.say(toolCall('0', 'b_t'));
  const [atA, atB] = [await a.take('tools/call'), await b.take('tools/call')];
  client.say(notification('notifications/cancelled', { requestId: '0', reason: 'bored' }));
  expect((await b.take('notifications/cancelled')).params).toEqual({ requestId: atB.id, reason: 'bored' });
  b.say(result(atB.id, {}));
  a.say(result(atA.id, {}));
  await client.take(0);
  expect([client.got, a.got.length]).toEqual([[], 1]);
});

test("what a server says during the client's handshake waits for its end", async () => {
  const a = oldServer();
  const { client, ask } = await serve({ a }, { handshake: false });
  await ask(request(1, 'initialize', {}));
  a.say(request(0, 'roots/list'));
  await ask(request(2, 'ping'));
  expect(client.got).toEqual([]);
  client.say(notification('notifications/initialized'));
  await client.take('roots/list');
});

describe('a server in trouble', () => {
  test('that is slow to start joins later, with the log level and the call that waited', async () => {
    const slow = oldServer({ initialize: undefined, ...tools('s') });
    const { client, ask, names, warnings } = await serve({ slow, a: oldServer(tools('t')) }, { waitMs: 1 });
    expect(await names()).toEqual(['a_t']);
    await ask(request(1, 'logging/setLevel', { level: 'debug' }));
    client.say(toolCall(2, 'slow_s'));
    slow.say(result((await slow.take('initialize')).id, { capabilities: { tools: {}, logging: {} } }));
    await client.take('notifications/tools/list_changed');
    expect(await names()).toEqual(['slow_s', 'a_t']);
    expect((await slow.take('logging/setLevel')).params).toEqual({ level: 'debug' });
    expect((await slow.take('tools/call')).params.name).toBe('s');
    expect(warnings).toEqual(['slow has not started after 1.0 ms; it joins when it has']);
  });

  test('that is slow to list is not waited for', async () => {
    const slow = oldServer();
    const { client, names } = await serve({ slow, a: oldServer(tools('t')) }, { waitMs: 1 });
    expect(await names()).toEqual(['a_t']);
    slow.say(result((await slow.take('tools/list')).id, { tools: [{ name: 's' }] }));
    await client.take('notifications/tools/list_changed');
    expect(await names()).toEqual(['slow_s', 'a_t']);
  });

  test('whose pages never end is named, and the pages of the others are all read', async () => {
    const page = (name, nextCursor) => ({ tools: [{ name }], nextCursor });
    const { names, warnings } = await serve({
      loop: oldServer({ 'tools/list': () => page('x', 'same') }),
      a: oldServer({ 'tools/list': ({ cursor }) => (cursor === undefined ? page('one', '') : page('two')) }),
    });
    expect(await names()).toEqual(['a_one', 'a_two']);
    expect(warnings).toEqual(['loop: tools/list never ends: the server gave the cursor "same" twice']);
  });
});

test('a server whose every page has an empty cursor is listed once, with one warning', async () => {
  const { names, warnings } = await serve({
    a: oldServer({ 'tools/list': () => ({ tools: [{ name: 't' }], nextCursor: '' }) }),
  });
  expect([await names(), await names()]).toEqual([['a_t'], ['a_t']]);
  expect(warnings).toEqual([expect.stringMatching(/^a: tools\/list ends with an empty nextCursor/)]);
});

test('a server whose probe lists only older versions gets the handshake', async () => {
  const discovery = () => ({ supportedVersions: ['2025-11-25', '2025-06-18'], capabilities: { tools: {} } });
  const a = oldServer({ 'server/discover': discovery, ...tools('t') });
  const { ask, warnings } = await serve({ a }, { handshake: false });
  expect((await ask(modern(1, 'tools/list'))).result.tools).toEqual([{ name: 'a_t' }]);
  const sent = a.texts.map((text) => JSON.parse(text).method);
  expect(sent).toEqual(['server/discover', 'initialize', 'notifications/initialized', 'tools/list']);
  expect(warnings).toEqual([]);
});

test.each([
  ['2024-11-05', 'completes', ['plum'], 1],
  ['2024-11-05', 'has no such method', [], 1],
  ['2025-03-26', 'completes', [], 0],
])('completion by a server of %s that declares none and %s', async (protocolVersion, ability, values, asked) => {
  const a = oldServer({
    initialize: () => ({ protocolVersion, capabilities: { prompts: {} } }),
    'completion/complete': ability === 'completes' ? () => ({ completion: { values: ['plum'] } }) : refuse,
  });
  const { ask } = await serve({ a });
  const params = { ref: { type: 'ref/prompt', name: 'a_p' }, argument: { name: 'fruit', value: 'pl' } };
  expect((await ask(request(1, 'completion/complete', params))).result).toEqual({ completion: { values } });
  expect(a.texts.filter((text) => text.includes('completion/complete'))).toHaveLength(asked);
});

describe('routing', () => {
  test('where prefixes overlap, the listings decide', async () => {
    const server = (who, ...names) => oldServer({ ...tools(...names), 'tools/call': ({ name }) => ({ who, name }) });
    const { ask, names, warnings } = await serve({ a: server('a', 'b_x', 'b_z'), a_b: server('a_b', 'y', 'z') });
    expect((await ask(toolCall(1, 'a_b_x'))).result).toEqual({ who: 'a', name: 'b_x' });
    expect((await ask(toolCall(2, 'a_b_y'))).result).toEqual({ who: 'a_b', name: 'y' });
    expect(await names()).toEqual(['a_b_x', 'a_b_z', 'a_b_y']);
    expect(warnings).toEqual(["a_b's z is left out: an earlier server has the name a_b_z"]);
    expect(await ask(toolCall(3, 'y'))).toEqual(error(3, -32602, 'there is no tool "y": names start with a_, a_b_'));
  });

  const withResources = (uris, answers) =>
    oldServer(
      {
        'resources/list': () => ({ resources: uris.map((uri) => ({ uri })) }),
        'resources/templates/list': refuse,
        'resources/read': ({ uri }) =>
          uris.includes(uri) || uri === answers?.hidden ? { contents: [{ uri }] } : refuse(),
        ...answers,
      },
      { tools: {}, resources: { subscribe: true } },
    );

  test('a resource that nobody lists is looked for in turn', async () => {
    const { ask } = await serve({ a: withResources([]), b: withResources([], { hidden: 'x://1' }) });
    expect((await ask(request(1, 'resources/read', { uri: 'x://1' }))).result.contents).toEqual([{ uri: 'x://1' }]);
    expect((await ask(request(2, 'resources/read', { uri: 'x://2' }))).error).toEqual({
      code: -32002,
      message: 'no server has the resource x://2',
      data: { uri: 'x://2' },
    });
  });

  test("a clashing URI has its alias in a tool's widget, in links and in updates", async () => {
    const [uri, alias] = ['ui://main', 'mcprec://b/ui://main'];
    const b = withResources([uri], {
      'tools/list': () => ({ tools: [{ name: 't', _meta: { ui: { resourceUri: uri } } }] }),
      'tools/call': () => ({ content: [{ type: 'resource_link', uri }] }),
      'resources/subscribe': () => ({}),
    });
    const { client, ask } = await serve({ a: withResources([uri], tools()), b });
    expect((await ask(request(1, 'tools/list'))).result.tools[0]._meta.ui.resourceUri).toBe(alias);
    expect((await ask(toolCall(2, 'b_t'))).result.content[0].uri).toBe(alias);
    await ask(request(3, 'resources/subscribe', { uri: alias }));
    expect(JSON.parse(b.texts.at(-1)).params).toEqual({ uri });
    b.say(notification('notifications/resources/updated', { uri }));
    expect((await client.take('notifications/resources/updated')).params.uri).toBe(alias);
  });

  test('a task goes back to its server, and an unknown method to whoever knows it', async () => {
    const b = oldServer({
      'tools/call': () => ({ task: { taskId: 'k' } }),
      'tasks/get': () => ({ ok: 1 }),
      'x/y': () => ({ ok: 2 }),
    });
    const { ask } = await serve({ a: oldServer({ 'x/y': refuse }), b });
    await ask(toolCall(1, 'b_t'));
    expect((await ask(request(2, 'tasks/get', { taskId: 'k' }))).result).toEqual({ ok: 1 });
    expect((await ask(request(3, 'x/y'))).result).toEqual({ ok: 2 });
  });
});

test('a batch gets a batch, and a bad line an error', async () => {
  const { client } = await serve({ a: oldServer({ 'tools/call': () => ({}) }) });
  client.say([toolCall(1, 'a_t'), notification('n'), request(2, 'ping')]);
  await eventually(() => expect(client.got.splice(0)).toEqual([[result(1, {}), result(2, {})]]));
  client.say('{"jsonrpc"');
  client.say('42');
  expect(client.got).toEqual([
    error(null, -32700, 'the line is not JSON'),
    error(null, -32600, 'the line is not a JSON-RPC 2.0 message'),
  ]);
});

test('a client that stops sending still gets its replies, and then the servers stop', async () => {
  const a = oldServer();
  const { client, done } = await serve({ a });
  client.say(toolCall(1, 'a_t'));
  const { id } = await a.take('tools/call');
  a.say(request('q', 'elicitation/create'));
  client.end({});
  expect(await a.take('q')).toEqual(error('q', -32603, 'the client has left'));
  expect(a.closes).toBe(0);
  a.say(result(id, {}));
  await done;
  expect([await client.take(1), a.closes]).toEqual([result(1, {}), 1]);
});

describe('across eras', () => {
  test('an older client uses a server that speaks only 2026-07-28', async () => {
    const inputRequests = { k: { method: 'sampling/createMessage', params: { maxTokens: 1 } } };
    const a = newServer(
      {
        'tools/list': () => ({ tools: [{ name: 't', outputSchema: { type: 'array' } }] }),
        'tools/call': ({ requestState, inputResponses, _meta }) =>
          requestState
            ? { content: [requestState, inputResponses, _meta[META.clientInfo]], structuredContent: [] }
            : { resultType: 'input_required', inputRequests, requestState: 's' },
      },
      { tools: { listChanged: true } },
    );
    const { client, ask } = await serve({ a });
    expect((await ask(request(1, 'tools/list'))).result.tools).toEqual([{ name: 'a_t' }]);
    client.say(toolCall(2, 'a_t'));
    const question = await client.take('sampling/createMessage');
    expect(question.params).toEqual({ maxTokens: 1 });
    client.say(result(question.id, { model: 'm' }));
    expect((await client.take(2)).result).toEqual({ content: ['s', { k: { model: 'm' } }, { name: 'me' }] });
    const { id, params } = await a.take('subscriptions/listen');
    expect(params.notifications).toEqual({ toolsListChanged: true });
    a.say(notification('notifications/tools/list_changed', { _meta: { [META.subscriptionId]: id } }));
    expect((await client.take('notifications/tools/list_changed')).params._meta).toEqual({});
  });

  test('a server that refuses a probe is kept, and one that dies of it is started again', async () => {
    const [refusing, dying] = [oldServer(tools('t')), oldServer({ ...tools('t'), 'server/discover': undefined })];
    const { client, ask, warnings } = await serve({ a: newServer(tools('t')), refusing, dying }, { handshake: false });
    client.say(modern(1, 'server/discover'));
    await dying.take('server/discover');
    dying.end({ code: 1 });
    expect((await client.take(1)).result.supportedVersions).toEqual(['2026-07-28']);
    expect((await ask(modern(2, 'tools/list'))).result).toMatchObject({
      tools: [{ name: 'a_t' }, { name: 'refusing_t' }, { name: 'dying_t' }],
      resultType: 'complete',
      ttlMs: 0,
    });
    expect([refusing.closes, dying.closes, warnings]).toEqual([0, 1, []]);
  });

  test('a server that refuses both eras is stopped, with its first reason', async () => {
    const a = oldServer({ initialize: refuse });
    const { warnings } = await serve({ a });
    expect(warnings).toEqual(['going on without a: the server refused initialize: refused']);
    await eventually(() => expect(a.closes).toBe(1));
  });

  test("an older server's request becomes a round, and progress follows the round's token", async () => {
    const a = oldServer();
    const { client, ask } = await serve({ a }, { handshake: false });
    client.say(modern(1, 'tools/call', { name: 'a_t', _meta: { progressToken: 1 } }));
    const { id, params } = await a.take('tools/call');
    expect(Object.keys(params._meta)).toEqual(['progressToken']);
    a.say(request(7, 'roots/list'));
    const { requestState, inputRequests } = (await client.take(1)).result;
    expect(inputRequests).toEqual({ 0: { method: 'roots/list', params: {} } });
    const retry = { name: 'a_t', requestState, inputResponses: { 0: { roots: [] } } };
    client.say(modern(2, 'tools/call', { ...retry, _meta: { progressToken: 2, [META.logLevel]: 'warning' } }));
    expect(await a.take(7)).toEqual(result(7, { roots: [] }));
    a.say(notification('notifications/progress', params._meta));
    for (const level of ['info', 'error']) a.say(notification('notifications/message', { level }));
    a.say(result(id, { content: [] }));
    expect((await client.take(2)).result).toEqual({ content: [], resultType: 'complete' });
    expect(client.got.map((message) => message.params)).toEqual([{ progressToken: 2 }, { level: 'error' }]);
    expect(await ask(modern(3, 'tools/call', retry))).toEqual(
      error(3, -32602, 'this requestState is unknown or has expired'),
    );
  });

  test('a 2026-07-28 client hears of changes only as it listens for them', async () => {
    const a = newServer({}, { resources: { subscribe: true } });
    const { client } = await serve({ a }, { handshake: false });
    const filter = { toolsListChanged: true, resourceSubscriptions: ['x://1'] };
    client.say(modern('L', 'subscriptions/listen', { notifications: { ...filter, unknown: true } }));
    const { id } = await a.take('subscriptions/listen');
    const [theirs, ours] = [id, 'L'].map((value) => ({ _meta: { [META.subscriptionId]: value } }));
    a.say(notification('notifications/subscriptions/acknowledged', theirs));
    expect((await client.take('notifications/subscriptions/acknowledged')).params).toEqual({
      notifications: filter,
      ...ours,
    });
    a.say(notification('notifications/prompts/list_changed', theirs));
    a.say(notification('notifications/resources/updated', { uri: 'x://1', ...theirs }));
    expect(client.got).toEqual([notification('notifications/resources/updated', { uri: 'x://1', ...ours })]);
    client.say(notification('notifications/cancelled', { requestId: 'L' }));
    expect((await a.take('notifications/cancelled')).params.requestId).toBe(id);
  });
});
