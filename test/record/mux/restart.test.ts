import { expect, test } from 'vitest';
import { BackOff } from '../../../src/record/mux/back-off.ts';
import { notification, request, result, toolCall } from '../../support/cassette.ts';
import { error, eventually, modern, newServer, oldServer, serve, tools } from './peers.ts';

const CHANGED = 'notifications/tools/list_changed';
const URI = 'notes://1';
const WITH_RESOURCES = { tools: {}, logging: {}, resources: { subscribe: true } };

/** A mux whose pauses before a restart last until the test calls `resume`. */
async function serveRestarting(servers, options = {}) {
  const pauses = [];
  const waiting = [];
  const pause = (ms, signal) =>
    new Promise((resolve, reject) => {
      pauses.push(ms);
      waiting.push(resolve);
      signal.addEventListener('abort', reject);
    });
  const resume = async () => {
    await eventually(() => expect(waiting).not.toEqual([]));
    waiting.shift()();
  };
  return { ...(await serve(servers, { pause, ...options })), pauses, resume };
}

const sentTo = (server, method) => server.texts.map((text) => JSON.parse(text)).filter((it) => it.method === method);

test('a server that dies fails its calls in flight, leaves the list, and comes back with a new one', async () => {
  let name = 't';
  const a = oldServer({ 'tools/list': () => ({ tools: [{ name }] }) });
  const { client, names, warnings, resume } = await serveRestarting({ a, b: oldServer(tools('t')) });
  await names();
  client.say(toolCall(1, 'a_t'));
  await a.take('tools/call');
  a.say(request(0, 'elicitation/create'));
  a.end({ code: 3 });
  expect(await client.take(1)).toEqual(
    error(1, -32603, 'a: the server exited with code 3 before it answered tools/call t'),
  );
  await client.take('notifications/cancelled');
  await client.take(CHANGED);
  expect(await names()).toEqual(['b_t']);

  name = 'new';
  await resume();
  await client.take(CHANGED);
  expect(await names()).toEqual(['a_new', 'b_t']);
  expect([sentTo(a, 'initialize').length, sentTo(a, 'tools/call').length]).toEqual([2, 1]);
  expect(warnings).toEqual(['restarting a in 250 ms: it exited with code 3']);
});

test('a call waits for a restart that is due soon', async () => {
  const a = oldServer({ 'tools/call': () => ({ content: [] }) });
  const { client, ask, resume } = await serveRestarting({ a });
  a.end({ code: 1 });
  await client.take(CHANGED);
  client.say(toolCall(1, 'a_t'));
  await ask(request(2, 'ping'));
  await resume();
  expect(await client.take(1)).toEqual(result(1, { content: [] }));
});

test('a call or a read that would wait too long is told why, and is not sent later', async () => {
  const resources = (uri) => ({
    'resources/list': () => ({ resources: [{ uri }] }),
    'resources/templates/list': () => ({ resourceTemplates: [] }),
  });
  const [a, b] = [URI, 'other://1'].map((uri) => oldServer(resources(uri), { resources: {} }));
  const { client, ask, resume } = await serveRestarting({ a, b }, { waitMs: 0 });
  await eventually(async () => expect((await ask(request(0, 'resources/list'))).result.resources).toHaveLength(2));
  client.got.length = 0;
  a.end({ code: 3 });
  await client.take(CHANGED);
  const absent = 'a is not available until it has restarted: it exited with code 3';
  expect(await ask(toolCall(1, 'a_t'))).toEqual(error(1, -32603, absent));
  expect(await ask(request(2, 'resources/read', { uri: URI }))).toEqual(error(2, -32603, absent));
  await resume();
  await client.take(CHANGED);
  expect([...sentTo(a, 'tools/call'), ...sentTo(a, 'resources/read'), ...sentTo(b, 'resources/read')]).toEqual([]);
});

test('the log level and the subscriptions that still stand are set again', async () => {
  const answers = Object.fromEntries(
    ['logging/setLevel', 'resources/subscribe', 'resources/unsubscribe'].map((method) => [method, () => ({})]),
  );
  const a = oldServer(answers, WITH_RESOURCES);
  const { client, ask, resume } = await serveRestarting({ a });
  await ask(request(1, 'logging/setLevel', { level: 'debug' }));
  for (const uri of [URI, 'notes://2', 'notes://3']) await ask(request(2, 'resources/subscribe', { uri }));
  await ask(request(3, 'resources/unsubscribe', { uri: 'notes://2' }));
  a.end({ signal: 'SIGKILL' });
  await client.take(CHANGED);
  expect(await ask(request(4, 'resources/unsubscribe', { uri: 'notes://3' }))).toEqual(result(4, {}));

  a.texts.length = 0;
  await resume();
  await client.take(CHANGED);
  expect(sentTo(a, 'logging/setLevel').map(({ params }) => params)).toEqual([{ level: 'debug' }]);
  expect(sentTo(a, 'resources/subscribe').map(({ params }) => params)).toEqual([{ uri: URI }]);
  a.say(notification('notifications/resources/updated', { uri: URI }));
  await client.take('notifications/resources/updated');
});

test("a modern client's listen outlasts the restart of a modern server", async () => {
  const a = newServer({}, WITH_RESOURCES);
  const { client, resume } = await serveRestarting({ a }, { handshake: false });
  const acknowledge = async () => {
    const { id, params } = await a.take('subscriptions/listen');
    const _meta = { 'io.modelcontextprotocol/subscriptionId': id };
    a.say(notification('notifications/subscriptions/acknowledged', { _meta }));
    return params.notifications;
  };
  client.say(
    modern('L', 'subscriptions/listen', { notifications: { toolsListChanged: true, resourceSubscriptions: [URI] } }),
  );
  await acknowledge();
  await client.take('notifications/subscriptions/acknowledged');
  a.end({ code: 1 });
  await client.take(CHANGED);
  await resume();
  expect(await acknowledge()).toEqual({ resourceSubscriptions: [URI] });
  a.say(notification('notifications/resources/updated', { uri: URI }));
  const { params } = await client.take('notifications/resources/updated');
  expect(params._meta).toEqual({ 'io.modelcontextprotocol/subscriptionId': 'L' });
});

test('a restart that fails is tried again after twice the pause, until the client leaves', async () => {
  const server = oldServer();
  let starts = 0;
  const connect = () => (starts++ === 0 ? server.connect() : Promise.reject(new Error('the port is taken')));
  const { client, done, pauses, warnings, resume } = await serveRestarting({ a: { connect } });
  server.end({ code: 1 });
  await resume();
  await resume();
  await eventually(() => expect(pauses).toEqual([250, 500, 1000]));
  client.end({});
  await done;
  await resume();
  expect(starts).toBe(3);
  expect(warnings.slice(0, 2)).toEqual([
    'restarting a in 250 ms: it exited with code 1',
    'restarting a in 500 ms: the port is taken',
  ]);
  expect(warnings).toHaveLength(3);
});

test('a server that never came up is not restarted', async () => {
  const { ask, pauses } = await serveRestarting({ a: { connect: () => Promise.reject(new Error('no such command')) } });
  expect(await ask(toolCall(1, 'a_t'))).toEqual(error(1, -32603, 'a is not available: no such command'));
  expect(pauses).toEqual([]);
});

test('the pause grows to five minutes, and starts over after a minute of life', () => {
  const backOff = new BackOff();
  const pauses = Array.from({ length: 13 }, () => backOff.after(59_000));
  expect([pauses[0], pauses[1], ...pauses.slice(-3)]).toEqual([250, 500, 256_000, 300_000, 300_000]);
  expect([backOff.after(60_000), backOff.after(0)]).toEqual([250, 500]);
});
