import { HttpResponse, http } from 'msw';
import { setupServer } from 'msw/node';
import { expect, onTestFinished, test } from 'vitest';
import { cassetteHandlers } from '../../../src/api/msw/msw.ts';
import {
  client,
  handshake,
  notification,
  server,
  textResult,
  toolCall,
  writeCassette,
} from '../../support/cassette.ts';
import { modern, openedAt, post, reading, streamable, v1Client } from '../../transport/http/clients.ts';

const URL = 'https://notes.example/v1:beta/mcp';

async function mocked(...entries) {
  const file = writeCassette(entries);
  const handlers = await cassetteHandlers(URL, file);
  const mock = setupServer(
    ...handlers,
    http.all('*', () => HttpResponse.text('not ours')),
  );
  mock.listen();
  onTestFinished(() => mock.close());
  return { handlers, file };
}

test('a miss that the code swallows fails finish, once', async () => {
  const { handlers, file } = await mocked(
    ...handshake(),
    client(toolCall(1, 'search', { limit: 10 })),
    server(textResult(1, 'ok')),
  );
  const sdk = await v1Client(streamable(URL));
  await sdk.callTool({ name: 'search', arguments: { limit: 20 } }).catch(() => {});
  await sdk.close();
  expect(await handlers.finish().catch(({ message }) => message.replaceAll(file, 'FILE'))).toMatch(
    /^1 request had no recording\n\nno recording for tools\/call search in FILE\n.*\/arguments\/limit +recorded 10, got 20/s,
  );
  await handlers.finish();
});

test('finish starts sessionless clients afresh', async () => {
  const call = modern(1, 'tools/call', { name: 'once' });
  const { handlers } = await mocked(client(call), server(textResult(1, 'ok')));
  for (const _test of [1, 2]) {
    expect(await (await post(URL, call)).json()).toEqual(textResult(1, 'ok'));
    await handlers.finish();
  }
});

test('a stream ends when its request is aborted', async () => {
  const listen = modern(1, 'subscriptions/listen', { notifications: {} });
  const _meta = { 'io.modelcontextprotocol/subscriptionId': 1 };
  await mocked(client(listen), server(notification('notifications/subscriptions/acknowledged', { _meta })));
  const stop = new AbortController();
  const until = reading(await post(URL, listen, {}, { signal: stop.signal }));
  await until('acknowledged');
  stop.abort();
  await expect(until('more')).rejects.toThrow();
});

test('a recorded HTTP error is given as such', async () => {
  await mocked(
    ...handshake(),
    client(toolCall(1, 'search'), { stream: 3 }),
    { type: 'http', stream: 3, method: 'POST', status: 429, headers: { 'retry-after': '7' } },
    { type: 'stream-end', stream: 3, by: 'server' },
  );
  const response = await post(URL, toolCall(1, 'search'), await openedAt(URL));
  expect([response.status, response.headers.get('retry-after')]).toEqual([429, '7']);
});

test('other URLs are left to other handlers', async () => {
  await mocked(...handshake());
  expect(await (await fetch('https://notes.example/v1:other/mcp')).text()).toBe('not ours');
});

test('arguments in the wrong order are explained', async () => {
  await expect(cassetteHandlers('notes.mcp.jsonl', URL)).rejects.toThrow(
    "cassetteHandlers needs the server's URL first, such as https://notes.example/mcp",
  );
});
