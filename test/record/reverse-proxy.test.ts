import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { buffer, text } from 'node:stream/consumers';
import { brotliCompressSync, createGzip, gzipSync } from 'node:zlib';
import { UnauthorizedError } from '@modelcontextprotocol/sdk/client/auth.js';
import { describe, expect, test } from 'vitest';
import { recordScript } from '../../src/api/record-script.ts';
import { readCassette } from '../../src/cassette/read.ts';
import { MAX_MESSAGE_BYTES } from '../../src/protocol/message.ts';
import { notification, request, result, toolCall } from '../support/cassette.ts';
import {
  hello,
  listening,
  modern,
  newCassette,
  openedAt,
  post,
  reading,
  recorder,
  replayer,
  sse,
  streamable,
  v1Client,
} from '../transport/http/clients.ts';
import {
  closedPort,
  event,
  host,
  JSON_TYPE,
  SSE_TYPE,
  scripted,
  sessionful,
  sseOnly,
} from '../transport/http/servers.ts';

const ping = request(1, 'ping');
const sessionsOf = async (proxy) => proxy.close().then(async () => (await readCassette(proxy.file)).sessions);

/** `fetch` would decode the body, and would not send every header. */
async function plain(url, options, body) {
  const [response] = await once(httpRequest(url, options).end(body), 'response');
  return { status: response.statusCode, headers: response.headers, body: await buffer(response) };
}

describe('passes through', () => {
  test('statuses, headers, queries and bytes, under the Host of the server', async () => {
    const body = '{ "jsonrpc": "2.0", "id": 1,\n "result": { "n": 9007199254740993 } }';
    const server = await host((_request, response) => {
      response.writeHead(201, { ...JSON_TYPE, 'x-trace': 't', 'set-cookie': ['a=1', 'b=2'] }).end(body);
    });
    const proxy = await recorder({ url: `${server.origin}/rpc?v=1`, headers: { 'X-Added': 'ours' } });
    const headers = { 'x-own': 'theirs', 'x-added': 'theirs', origin: proxy.origin, 'accept-encoding': 'zstd, gzip' };
    const response = await plain(`${proxy.url}?mode=fast&client=a`, { method: 'POST', headers }, JSON.stringify(ping));
    expect(response).toMatchObject({ status: 201, headers: { 'x-trace': 't', 'set-cookie': ['a=1', 'b=2'] } });
    expect(String(response.body)).toBe(body);
    expect(server.seen[0]).toMatchObject({
      url: '/rpc?v=1&mode=fast',
      headers: {
        host: `127.0.0.1:${server.port}`,
        origin: server.origin,
        'x-own': 'theirs',
        'x-added': 'ours',
        'accept-encoding': 'gzip',
      },
    });
    expect((await sessionsOf(proxy))[0].exchanges[0].response.text).toContain('9007199254740993');
  });

  test("other paths, unrecorded and with the server's own address taken out of a redirect", async () => {
    const server = await host(async (request, response) => {
      response
        .writeHead(302, { location: `${server.origin}/login` })
        .end(`${request.method} ${request.url} ${await text(request)}`);
    });
    const proxy = await recorder({ url: server.url });
    const response = await plain(`${proxy.origin}/token?a=1`, { method: 'PUT' }, 'code=1');
    expect([response.status, response.headers.location, String(response.body)]).toEqual([
      302,
      '/login',
      'PUT /token?a=1 code=1',
    ]);
    await proxy.close();
    expect(existsSync(proxy.file)).toBe(false);
  });

  test('the head of a stream and each event at once, and a server that breaks off as just that', async () => {
    let stream = null;
    const server = await scripted((_message, { response }) => {
      stream = response.writeHead(200, SSE_TYPE);
      stream.flushHeaders();
    });
    const until = reading(await post((await recorder({ url: server.url })).url, ping));
    stream.write(': hi\nid: 7\nretry: 50\n\n');
    expect(await until('50\n\n')).toBe(': hi\nid: 7\nretry: 50\n\n');
    stream.destroy();
    await expect(until('more')).rejects.toThrow('terminated');
  });

  test('the closing of a stream, which is recorded as a cancellation in 2026-07-28', async () => {
    let closed = null;
    const server = await scripted((_message, { response }) => {
      closed = once(response, 'close');
      response.writeHead(200, SSE_TYPE).flushHeaders();
    });
    const proxy = await recorder({ url: server.url });
    await (await post(proxy.url, modern(1, 'tools/call', { name: 'slow' }))).body.cancel();
    await closed;
    expect((await sessionsOf(proxy))[0].exchanges[0].cancelled).toMatchObject({ type: 'stream-end', by: 'client' });
  });

  test('a body past the limit, which is not stored', { tags: 'heavy' }, async () => {
    const server = await host(async (request, response) => {
      let size = 0;
      for await (const chunk of request) size += chunk.length;
      response.end(String(size));
    });
    const proxy = await recorder({ url: server.url });
    const response = await plain(proxy.url, { method: 'POST' }, Buffer.alloc(MAX_MESSAGE_BYTES + 200_000, 32));
    expect(Number(response.body)).toBe(MAX_MESSAGE_BYTES + 200_000);
    expect(await proxy.entries()).toContainEqual(expect.objectContaining({ type: 'skipped', from: 'client' }));
    expect(proxy.warnings).toEqual([
      'a message from the client is longer than 128 MiB; it is passed on but not stored',
    ]);
  });
});

test('a result on a resumed GET pairs with its request, and replays', async () => {
  const server = await scripted(
    (_message, { response }) => response.writeHead(200, SSE_TYPE).end('id: e1\nretry: 5\ndata:\n\n'),
    ({ headers }, response) => response.writeHead(200, SSE_TYPE).end(event(result(1, headers['last-event-id']))),
  );
  const proxy = await recorder({ url: server.url });
  const session = { 'mcp-session-id': 's' };
  await (await post(proxy.url, toolCall(1, 'slow'), session)).text();
  await (await fetch(proxy.url, { headers: { ...session, 'last-event-id': 'e1' } })).text();
  expect((await sessionsOf(proxy))[0].exchanges.map(({ response }) => response.body.result)).toEqual(['e1']);
  expect(await (await post((await replayer(proxy.file)).url, toolCall(5, 'slow'))).text()).toContain(
    '"id":5,"result":"e1"',
  );
});

test('messages that are streamed a line at a time as JSON are each recorded', async () => {
  const lines = [notification('notifications/message'), notification('notifications/progress')];
  const server = await scripted((_message, { response }) => {
    response.writeHead(200, JSON_TYPE).write(lines.map((line) => `${JSON.stringify(line)}\n`).join(''));
  });
  const proxy = await recorder({ url: server.url });
  await reading(await post(proxy.url, ping))('progress');
  expect((await proxy.entries()).flatMap(({ message }) => message ?? [])).toEqual([ping, ...lines]);
});

describe('compression', () => {
  const answer = JSON.stringify(result(1, { said: 'żółw' }));

  test.each([
    ['gzip', gzipSync],
    ['br', brotliCompressSync],
  ])('%s reaches the client as it was, and the cassette decoded', async (coding, compress) => {
    const server = await host((_request, response) =>
      response.writeHead(200, { 'content-encoding': coding }).end(compress(answer)),
    );
    const proxy = await recorder({ url: server.url });
    const response = await plain(
      proxy.url,
      { method: 'POST', headers: { 'content-encoding': coding } },
      compress(JSON.stringify(ping)),
    );
    expect([response.headers['content-encoding'], response.body]).toEqual([coding, compress(answer)]);
    expect((await sessionsOf(proxy))[0].exchanges[0].response.text).toBe(answer);
  });

  test('a compressed stream is decoded for both, an event at a time', async () => {
    const server = await scripted((_message, { response }) => {
      const gzip = createGzip();
      gzip.pipe(response.writeHead(200, { ...SSE_TYPE, 'content-encoding': 'gzip' }));
      gzip.write(`data: ${answer}\n\n`, () => gzip.flush());
    });
    const proxy = await recorder({ url: server.url });
    const response = await post(proxy.url, ping);
    expect(response.headers.get('content-encoding')).toBe(null);
    await reading(response)(answer);
    expect((await sessionsOf(proxy))[0].exchanges[0].response.text).toBe(answer);
  });
});

describe('the client stays on the proxy', () => {
  test('when the server names an absolute endpoint, whose secret neither it nor the cassette sees', async () => {
    let stream = null;
    const server = await host(
      async (request, response) => {
        if (request.method === 'GET') {
          stream = response.writeHead(200, SSE_TYPE);
          return stream.write(`: hi\r\n\r\nevent: endpoint\r\ndata: ${server.origin}/post?key=s3cr3t-s3cr3t\r\n\r\n`);
        }
        stream.write(event(result(JSON.parse(await text(request)).id, {})));
        response.writeHead(202).end('Accepted');
      },
      { path: '/sse' },
    );
    const proxy = await recorder({ url: server.url });
    const until = reading(await fetch(proxy.sseUrl));
    const opening = await until('sessionId');
    expect(opening).toMatch(/^: hi\r\n\r\nevent: endpoint\r\ndata: \/sse\?sessionId=[\w-]+\r\n\r\n$/);
    expect((await post(proxy.origin + /data: (.*)/.exec(opening)[1], ping)).status).toBe(202);
    await until('"result"');
    expect(server.seen[1].url).toBe('/post?key=s3cr3t-s3cr3t');
    expect(await sessionsOf(proxy)).toMatchObject([{ open: { transport: 'sse' }, exchanges: [{ response: {} }] }]);
    expect(readFileSync(proxy.file, 'utf8')).not.toContain('s3cr3t');
  });

  test('across a redirect', async () => {
    const server = await scripted((_message, { request, response, reply }) =>
      request.url === '/mcp' ? response.writeHead(307, { location: `${server.url}/` }).end() : reply({}),
    );
    expect((await post((await recorder({ url: server.url })).url, ping, {}, { redirect: 'manual' })).status).toBe(200);
  });

  test("when it asks for the server's own path", async () => {
    const proxy = await recorder({ url: (await host(sessionful(), { path: '/v1/rpc' })).url });
    await (await v1Client(streamable(`${proxy.origin}/v1/rpc`))).ping();
    expect((await sessionsOf(proxy))[0].exchanges.map(({ method }) => method)).toEqual(['initialize', 'ping']);
  });
});

test('a forgotten session gets its 404, and the next is recorded as its own', async () => {
  const handler = sessionful();
  const proxy = await recorder({ url: (await host(handler)).url });
  const first = await openedAt(proxy.url);
  handler.sessions.clear();
  expect((await post(proxy.url, ping, first)).status).toBe(404);
  await (await post(proxy.url, ping, await openedAt(proxy.url))).text();
  const statuses = (await sessionsOf(proxy)).map(({ exchanges }) => exchanges.map(({ http }) => http.status));
  expect(statuses).toEqual([
    [200, 404],
    [200, 200],
  ]);
});

test('an unreachable server is a 502 that names the cause, and no answer is recorded', async () => {
  const url = `http://127.0.0.1:${await closedPort()}/mcp`;
  const proxy = await recorder({ url });
  const response = await post(proxy.url, hello);
  const problem = `cannot reach ${url}: connection refused\n\n  Check that it is running, and on that port.`;
  expect([response.status, (await response.json()).error.message]).toEqual([502, `mcprec: ${problem}`]);
  expect(proxy.warnings).toEqual([problem]);
  expect((await proxy.entries()).map(({ type }) => type)).toEqual(['open', 'message', 'stream-end', 'close']);
});

describe('credentials', () => {
  test('reach the server, and never the cassette or the log, even when the server repeats them', async () => {
    const secrets = [
      'fr0m-the-env-91x',
      'cl1ent-bearer-77q',
      'c00kie-value-55z',
      'in-the-url-33k',
      'mirr0red-key-11j',
      's3t-by-server-99p',
    ];
    const server = await scripted((_message, { request, reply }) => {
      reply(
        { echo: Object.values(request.headers).concat(request.url, secrets[5]).join(' ') },
        { 'set-cookie': `sid=${secrets[5]}` },
      );
    });
    const file = newCassette();
    const target = ['--url', `${server.url}?api_key=${secrets[3]}`, '--header', 'X-Api-Key: ${NOTES}'];
    const proxy = await listening(['record', '-o', file, '--verbose', ...target], { env: { NOTES: secrets[0] } });
    const headers = {
      authorization: `Bearer ${secrets[1]}`,
      cookie: `sid=${secrets[2]}`,
      'mcp-param-token': secrets[4],
    };
    const call = modern(1, 'tools/call', { name: 'echo', arguments: { t: secrets[4] } });
    const echo = await (await post(proxy.url, call, headers)).text();
    const { stderr } = await proxy.stop();
    const stored = readFileSync(file, 'utf8');
    expect(stored).toContain('"echo"');
    expect(secrets.filter((secret) => !echo.includes(secret) || (stored + stderr).includes(secret))).toEqual([]);
  });

  test('that the server sets as a cookie stay out of the cassette of a script and of a bridge', async () => {
    const cookie = 's3t-by-server-99p';
    const server = await scripted((_message, { reply }) => {
      reply({ protocolVersion: '2025-11-25', echo: `you are ${cookie}` }, { 'set-cookie': `sid=${cookie}; Path=/` });
    });
    const [file, script] = [newCassette(), `${newCassette()}.yaml`];
    writeFileSync(script, 'steps:\n  - call: whoami\n');
    await recordScript(file, { url: server.url }, script);
    const bridge = await recorder({ url: server.url }, { around: (connection) => connection });
    expect(await (await post(bridge.url, modern(1, 'tools/list'))).text()).toContain(cookie);
    await bridge.close();
    for (const stored of [file, bridge.file].map((path) => readFileSync(path, 'utf8'))) {
      expect(stored).toContain('you are [REDACTED:set-cookie:');
      expect(stored).not.toContain(cookie);
    }
  });

  test('of one sessionless client are never sent for another, even behind interceptors', async () => {
    const server = await scripted((_message, { request, reply }) => reply(request.headers.authorization ?? 'nobody'));
    const { url } = await recorder({ url: server.url }, { around: (connection) => connection });
    const who = async (headers) =>
      (await (await post(url, modern(1, 'whoami'), { accept: '*/*', ...headers })).json()).result;
    expect([await who({ authorization: 'ann' }), await who({}), await who({ authorization: 'bob' })]).toEqual([
      'ann',
      'nobody',
      'bob',
    ]);
  });

  const guarded = (handler, challenge) => (request, response) =>
    request.headers.authorization === 'Bearer good-token-1234'
      ? handler(request, response)
      : response.writeHead(401, { 'www-authenticate': challenge }).end();

  test.each([
    ['http', 'http'],
    ['http', 'sse'],
    ['sse', 'http'],
    ['sse', 'sse'],
  ])('of an %s client pass to an %s server, whose 401 and challenge come back', async (way, speaks) => {
    const server = await host(guarded(speaks === 'sse' ? sseOnly('/mcp') : sessionful(), 'Bearer realm="notes"'));
    const proxy = await recorder({ url: server.url });
    const refused = await (way === 'sse' ? fetch(proxy.sseUrl) : post(proxy.url, hello));
    expect([refused.status, refused.headers.get('www-authenticate')]).toEqual([401, 'Bearer realm="notes"']);
    const options = { requestInit: { headers: { authorization: 'Bearer good-token-1234' } } };
    expect(
      await (await v1Client(way === 'sse' ? sse(proxy.sseUrl, options) : streamable(proxy.url, options))).ping(),
    ).toEqual({});
  });

  test("from an SDK client's OAuth login pass, once it accepts the real server as the resource", async () => {
    const mcp = sessionful();
    const server = await host((request, response) => {
      const { origin, url } = server;
      const documents = {
        '/resource': { resource: url, authorization_servers: [origin] },
        '/.well-known/oauth-authorization-server': {
          issuer: origin,
          authorization_endpoint: `${origin}/authorize`,
          token_endpoint: `${origin}/token`,
          response_types_supported: ['code'],
        },
        '/token': { access_token: 'good-token-1234', token_type: 'Bearer' },
      };
      if (documents[request.url]) response.writeHead(200, JSON_TYPE).end(JSON.stringify(documents[request.url]));
      else guarded(mcp, `Bearer resource_metadata="${origin}/resource"`)(request, response);
    });
    const proxy = await recorder({ url: server.url });
    const kept = {};
    const provider = {
      redirectUrl: 'http://localhost/callback',
      clientMetadata: { redirect_uris: ['http://localhost/callback'] },
      clientInformation: () => ({ client_id: 'test' }),
      tokens: () => kept.tokens,
      saveTokens: (tokens) => Object.assign(kept, { tokens }),
      codeVerifier: () => kept.verifier,
      saveCodeVerifier: (verifier) => Object.assign(kept, { verifier }),
      redirectToAuthorization: (login) => Object.assign(kept, { login }),
    };
    await expect(v1Client(streamable(proxy.url, { authProvider: provider }))).rejects.toThrow(
      'does not match expected',
    );

    const authProvider = { ...provider, validateResourceURL: async () => new URL(server.url) };
    const first = streamable(proxy.url, { authProvider });
    await expect(v1Client(first)).rejects.toThrow(UnauthorizedError);
    expect(kept.login.searchParams.get('resource')).toBe(server.url);
    await first.finishAuth('code');
    expect(await (await v1Client(streamable(proxy.url, { authProvider }))).ping()).toEqual({});
  });
});

test('500 open streams lose nothing', { tags: 'heavy' }, async () => {
  const streams = [];
  const server = await scripted(({ id }, { response }) => {
    streams.push(() => response.end(event(result(id, { id }))));
    response.writeHead(200, SSE_TYPE).flushHeaders();
  });
  const proxy = await recorder({ url: server.url });
  const ids = Array.from({ length: 500 }, (_, id) => id);
  const responses = await Promise.all(ids.map((id) => post(proxy.url, modern(id, 'tools/call', { name: 'wait' }))));
  for (const finish of streams) finish();
  expect(await Promise.all(responses.map((response) => response.text()))).toEqual(
    ids.map((id) => event(result(id, { id }))),
  );
  const [{ exchanges }] = await sessionsOf(proxy);
  expect(exchanges.filter(({ request, response }) => response?.body.result.id === request.body.id)).toHaveLength(500);
});
