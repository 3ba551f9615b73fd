import { brotliCompressSync, createGzip, gzipSync } from 'node:zlib';
import { McpServer } from '@modelcontextprotocol/server';
import { describe, expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { openSession } from '../../../src/transport/client/live-session.ts';
import { RawClient } from '../../../src/transport/client/raw-client.ts';
import { connect } from '../../../src/transport/connect.ts';
import { notification, result } from '../../support/cassette.ts';
import { closedPort, event, host, JSON_TYPE, SSE_TYPE, scripted, sessionful, sseOnly, stateless } from './servers.ts';

async function dial(target) {
  const connection = await connect(typeof target === 'string' ? { url: target } : target);
  const wire = [];
  connection.observe((from, seen) => wire.push({ from, ...seen }));
  onTestFinished(() => connection.close());
  return { connection, wire };
}

async function raw(target, options) {
  const { connection, wire } = await dial(target);
  return { client: new RawClient({ ...connection }, options), connection, wire };
}

const call = async (session, name, args = {}) =>
  (await session.request('tools/call', { name, arguments: args })).body.result;
const failure = (promise, { port }) =>
  promise.then(
    () => 'it succeeded',
    (error) => error.message.replaceAll(String(port), 'PORT'),
  );

describe('finds out what the server speaks', () => {
  test.each([
    ['Streamable HTTP with SSE answers', () => host(sessionful()), 'http'],
    ['Streamable HTTP at a path called /sse', () => host(sessionful(), { path: '/sse' }), 'http'],
    ['the 2024 transport', () => host(sseOnly(), { path: '/sse' }), 'sse'],
    ['the 2024 transport at any path', () => host(sseOnly('/events'), { path: '/events' }), 'sse'],
  ])('%s, with requests and notifications from the server', async (_name, start, transport) => {
    const { connection } = await dial((await start()).url);
    const heard = [];
    const session = await openSession(connection, {
      onRequest: () => ({ result: { action: 'accept', content: { confirm: false } } }),
      onNotification: ({ body }) => heard.push(body.method),
    });
    expect((await call(session, 'archive_note', { id: 'jam' })).content[0].text).toBe('Kept "Plum jam"');
    await call(session, 'add_note', { title: 'żółw 🐢', body: '' });
    await expect.poll(() => heard).toEqual(['notifications/resources/list_changed']);
    expect(connection.transport).toBe(transport);
    expect(await connection.close()).toEqual({});
  });

  test('a server that only speaks 2026-07-28', async () => {
    const { connection } = await dial((await host(stateless(undefined, { legacy: 'reject' }))).url);
    const session = await openSession(connection);
    expect(session.era).toBe('modern');
    expect((await call(session, 'find_books', { query: 'moby' })).content[0].text).toBe('["Moby-Dick"]');
  });
});

describe('a session', () => {
  test('is sent with the negotiated version, by requests that did not wait for it, and ends with DELETE', async () => {
    const handler = sessionful(undefined, { enableJsonResponse: true });
    const server = await host(handler);
    const { client } = await raw(server.url);
    const hello = { protocolVersion: '2025-06-18', capabilities: {}, clientInfo: { name: 't', version: '1' } };
    void client.request('initialize', hello);
    client.notify('notifications/initialized');
    expect((await client.request('ping')).body.result).toEqual({});
    await client.close();
    expect(server.seen.map(({ method, headers }) => `${method} ${headers['mcp-protocol-version']}`).sort()).toEqual([
      'DELETE 2025-06-18',
      'GET 2025-06-18',
      'POST 2025-06-18',
      'POST 2025-06-18',
      'POST undefined',
    ]);
    expect(handler.sessions.size).toBe(0);
  });

  test('that the server forgets fails the request and ends the connection', async () => {
    const handler = sessionful();
    const server = await host(handler);
    const { connection } = await dial(server.url);
    const session = await openSession(connection);
    await session.request('ping');
    handler.sessions.clear();
    expect(await failure(session.request('ping'), server)).toBe(
      'http://127.0.0.1:PORT/mcp answered HTTP 404 Not Found: Session not found',
    );
    expect(await connection.ended).toEqual({ error: `${server.url} no longer knows this session (HTTP 404)` });
  });

  test.each([
    ['an empty data field', 'id: e1\nretry: 5\ndata:\n\n'],
    ['no data field', 'id: e1\nretry: 5\n\n'],
  ])('is resumed from an event with %s', async (_name, priming) => {
    const server = await scripted(
      (_message, { response }) => response.writeHead(200, SSE_TYPE).end(priming),
      ({ headers }, response) => response.writeHead(200, SSE_TYPE).write(event(result(0, headers['last-event-id']))),
    );
    const { client } = await raw(server.url);
    expect((await client.request('slow')).body.result).toBe('e1');
  });

  test.each([
    ['before', 200],
    ['only after', 400],
  ])(
    'hears what is said on the GET stream of a server that allows it %s the handshake is done',
    async (_when, early) => {
      const posts = () => server.seen.filter(({ method }) => method === 'POST').length;
      const server = await scripted(
        (_message, { reply }) => reply({}),
        (_request, response) =>
          response.writeHead(posts() > 1 ? 200 : early, SSE_TYPE).write(event(notification(`after ${posts()}`))),
      );
      const heard = [];
      await openSession((await dial(server.url)).connection, { onNotification: ({ body }) => heard.push(body.method) });
      await expect.poll(() => heard).toEqual([early === 200 ? 'after 1' : 'after 2']);
    },
  );

  test('reopens its GET stream from the last event', async () => {
    const server = await scripted(
      (_message, { reply }) => reply({}),
      ({ headers }, response) => {
        const last = headers['last-event-id'];
        response.writeHead(200, SSE_TYPE).write(`id: a\nretry: 5\n${event(notification(`after ${last}`))}`);
        if (!last) response.end();
      },
    );
    const heard = [];
    await openSession((await dial(server.url)).connection, { onNotification: ({ body }) => heard.push(body.method) });
    await expect.poll(() => heard).toEqual(['after undefined', 'after a']);
  });
});

describe('2026-07-28', () => {
  const cancelled = [];
  const regional = () => {
    const server = new McpServer({ name: 'regional', version: '1' });
    const inputSchema = z.object({ region: z.string().meta({ 'x-mcp-header': 'Region' }) });
    server.registerTool('query', { inputSchema }, ({ region }) => ({ content: [{ type: 'text', text: region }] }));
    server.registerTool('hang', {}, async ({ mcpReq }) => {
      await mcpReq.notify({ method: 'notifications/progress', params: { progressToken: 1, progress: 0 } });
      await new Promise((resolve) => mcpReq.signal.addEventListener('abort', resolve));
      cancelled.push('hang');
      return { content: [] };
    });
    return server;
  };

  test('mirrors arguments into headers, though the tools were never listed', async () => {
    const server = await host(stateless(regional));
    const { connection, wire } = await dial(server.url);
    const session = await openSession(connection, { era: 'modern' });
    expect((await call(session, 'query', { region: 'Hello, 世界' })).content[0].text).toBe('Hello, 世界');
    expect(server.seen.at(-1).headers).toMatchObject({
      'mcp-method': 'tools/call',
      'mcp-name': 'query',
      'mcp-param-region': '=?base64?SGVsbG8sIOS4lueVjA==?=',
    });
    expect(wire.filter(({ type }) => type === 'http').map(({ status }) => status)).toEqual([200, 200]);
  });

  test('cancels by closing the stream', async () => {
    const server = await host(stateless(regional));
    const { connection, wire } = await dial(server.url);
    const onNotification = () => session.client.notify('notifications/cancelled', { requestId: 1 });
    const session = await openSession(connection, { era: 'modern', onNotification });
    session.request('tools/call', { name: 'hang', _meta: { progressToken: 1 } }).catch(() => {});
    await expect.poll(() => cancelled).toEqual(['hang']);
    expect(server.seen).toHaveLength(2);
    expect(wire.filter(({ type, stream }) => type === 'stream-end' && stream === 2)).toMatchObject([{ by: 'client' }]);
  });
});

test.each([
  [
    'gzip',
    (response, body) => response.writeHead(200, { ...JSON_TYPE, 'content-encoding': 'gzip' }).end(gzipSync(body)),
  ],
  [
    'br',
    (response, body) =>
      response.writeHead(200, { ...JSON_TYPE, 'content-encoding': 'br' }).end(brotliCompressSync(body)),
  ],
  ['a BOM', (response, body) => response.writeHead(200, JSON_TYPE).end(`\ufeff${body}`)],
  ['CRLF events after a BOM', (response, body) => response.writeHead(200, SSE_TYPE).end(`\ufeffdata: ${body}\r\n\r\n`)],
  [
    'a gzip stream that stays open',
    (response, body) => {
      const gzip = createGzip();
      gzip.pipe(response.writeHead(200, { ...SSE_TYPE, 'content-encoding': 'gzip' }));
      gzip.write(`data: ${body}\n\n`, () => gzip.flush());
    },
  ],
])('reads an answer in %s, with its digits', async (_name, send) => {
  const body = '{"jsonrpc":"2.0","id":0,"result":{"n":9007199254740993,"s":"żółw 🐢"}}';
  const { client } = await raw((await scripted((_message, { response }) => send(response, body))).url);
  expect((await client.request('ping')).text).toBe(body);
});

describe('redirects', () => {
  test('are followed within the origin, with credentials', async () => {
    const server = await scripted((_message, { request, response, reply }) =>
      request.url === '/mcp' ? response.writeHead(307, { location: '/mcp/' }).end() : reply(request.headers['x-key']),
    );
    const { client } = await raw({ url: server.url, headers: { 'X-Key': 'k' } });
    expect((await client.request('ping')).body.result).toBe('k');
  });

  test('to another origin are refused, and it is sent nothing', async () => {
    const other = await host(() => {});
    const server = await host((_request, response) => response.writeHead(307, { location: `${other.url}?k=1` }).end());
    const { client } = await raw({ url: server.url, headers: { authorization: 'Bearer k' } });
    expect((await failure(client.request('ping'), server)).replace(other.port, 'OTHER')).toMatchInlineSnapshot(`
      "http://127.0.0.1:PORT/mcp redirects to http://127.0.0.1:OTHER/mcp, which is another origin

        Nothing was sent there. If you trust it with your credentials, use that URL."
    `);
    expect(other.seen).toEqual([]);
  });

  test('in a circle are an error', async () => {
    const server = await host((_request, response) => response.writeHead(308, { location: '/mcp' }).end());
    const { client } = await raw(server.url);
    expect(await failure(client.request('ping'), server)).toBe(
      'http://127.0.0.1:PORT/mcp redirects without arriving anywhere',
    );
  });
});

describe('failures name their cause', () => {
  const refusing = (status, headers, body) =>
    host((_request, response) => response.writeHead(status, headers).end(body));
  const opening = async (server) => failure(openSession((await dial(server.url)).connection), server);

  test('nothing listens, and the URL has secrets', async () => {
    const port = await closedPort();
    const url = `http://me:hunter2@127.0.0.1:${port}/s/abcdefghijklmnopqrstuvwxyz/mcp?key=hunter2`;
    expect(await opening({ url, port })).toMatchInlineSnapshot(`
      "cannot reach http://127.0.0.1:PORT/s/…/mcp: connection refused

        Check that it is running, and on that port."
    `);
  });

  test('an OAuth challenge', async () => {
    const challenge = { 'www-authenticate': 'Bearer resource_metadata="https://notes.example/meta"' };
    expect(await opening(await refusing(401, challenge, '{"error":"invalid_token"}'))).toMatchInlineSnapshot(`
      "http://127.0.0.1:PORT/mcp answered HTTP 401 Unauthorized: invalid_token

        Sign in: mcprec login --url http://127.0.0.1:PORT/mcp"
    `);
  });

  test('a 2024 server that wants credentials', async () => {
    const server = await host(({ method }, response) => response.writeHead(method === 'GET' ? 401 : 404).end());
    expect(await opening(server)).toMatchInlineSnapshot(`
      "http://127.0.0.1:PORT/mcp answered HTTP 401 Unauthorized

        If it uses OAuth, sign in: mcprec login --url http://127.0.0.1:PORT/mcp
        If it takes a key, send that in a header."
    `);
  });

  test('a wrong path', async () => {
    expect(await opening(await refusing(404, {}, '<html>Cannot POST</html>'))).toMatchInlineSnapshot(`
      "http://127.0.0.1:PORT/mcp answered HTTP 404 Not Found

        Check the path: most servers are at /mcp or /sse."
    `);
  });

  test('a web page', async () => {
    expect(await opening(await refusing(200, { 'content-type': 'text/html' }, '<html>'))).toBe(
      'http://127.0.0.1:PORT/mcp did not answer in MCP (text/html)',
    );
  });

  test('a stream that ends early', async () => {
    expect(await opening(await refusing(200, SSE_TYPE, ': hello\n\n'))).toBe(
      'http://127.0.0.1:PORT/mcp closed the stream before it answered',
    );
  });

  test.each(['localhost:3000/mcp', 'ws://localhost/mcp', ''])('the URL %j', async (url) => {
    await expect(connect({ url })).rejects.toThrow(
      "the server's URL must start with http:// or https://, as in http://localhost:3000/mcp",
    );
  });

  test('one request fails, the next goes on, and the observer hears only what the server said', async () => {
    const server = await scripted(({ method }, { response, reply }) => {
      if (method === 'limited') response.writeHead(429, { 'retry-after': '7', 'set-cookie': 'a=b' }).end('Slow down');
      else if (method === 'reset') response.destroy();
      else reply({});
    });
    const { client, wire } = await raw(server.url);
    expect(await failure(client.request('limited'), server)).toBe(
      'http://127.0.0.1:PORT/mcp answered HTTP 429 Too Many Requests: Slow down\n\n  Retry-After: 7',
    );
    expect(await failure(client.request('reset'), server)).toBe(
      'cannot reach http://127.0.0.1:PORT/mcp: the connection was dropped',
    );
    expect((await client.request('ping')).body.result).toEqual({});
    const said = wire.filter(({ from, type }) => from === 'server' && type !== 'stream-end');
    expect(said.map(({ text, headers }) => text ?? headers)).toEqual([
      { 'retry-after': '7' },
      'Slow down',
      JSON_TYPE,
      '{"jsonrpc":"2.0","id":2,"result":{}}',
    ]);
  });
});
