import { existsSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { TOKEN_PLACEHOLDER } from '../../../src/transport/oauth/conceal.ts';
import { deferred } from '../../../src/transport/waiting.ts';
import { host, SSE_TYPE, sessionful, sseOnly, stateless } from '../http/servers.ts';
import { createEchoServer, failure, logIn, oauthServer, ROBOT, session, skip, whoami } from './servers.ts';

const list = async (live) => (await live.request('tools/list')).body.result.tools.length;
const tokensSent = ({ server }) => new Set(server.seen.map(({ headers }) => headers.authorization));

async function signedIn(options) {
  const server = await oauthServer(options);
  await logIn(server);
  server.server.seen.length = 0;
  return server;
}

describe.each([
  ['Streamable HTTP', () => ({})],
  ['2026-07-28', () => ({ mcp: stateless() }), 'modern'],
  ['2024 SSE', () => ({ mcp: sseOnly('/sse', createEchoServer), path: '/sse' })],
])('on %s', (_name, options, era) => {
  test('a token is renewed before it expires, without a refusal', async () => {
    const server = await signedIn(options());
    const live = await session(server, { era });
    skip(3500);
    await list(live);
    expect(server.refreshes).toBe(0);
    skip(50);
    await list(live);
    expect(server.refreshes).toBe(1);
    expect(server.forms.at(-1)).toMatchObject({ grant_type: 'refresh_token', resource: server.url });
    expect(server.server.seen.at(-1).headers.authorization).toBe(`Bearer ${server.stored().tokens.access}`);
  });

  test('a refused token is renewed once for all the requests in flight, each time', async () => {
    const server = await signedIn(options());
    server.access.clear();
    const live = await session(server, { era });
    for (const refreshes of [2, 3]) {
      await list(live);
      server.access.clear();
      expect(await Promise.all([list(live), list(live), list(live)])).not.toContain(0);
      expect(server.refreshes).toBe(refreshes);
    }
  });
});

test('the GET stream comes back with a new token', async () => {
  const streams = [];
  const inner = sessionful();
  const mcp = (request, response) => {
    if (request.method !== 'GET') return inner(request, response);
    response.writeHead(200, SSE_TYPE).write('retry: 1\n\n');
    streams.push(response);
  };
  const server = await signedIn({ mcp });
  await list(await session(server));
  server.access.clear();
  streams[0].end();
  await expect.poll(() => streams.length).toBe(2);
  expect(server.refreshes).toBe(1);
});

test('closing waits for a renewal, whose refresh token would be lost', async () => {
  const server = await signedIn({ mcp: stateless() });
  const live = await session(server);
  await list(live);
  const [asked, allowed] = [deferred(), deferred()];
  server.beforeRefresh = () => asked.resolve() ?? allowed.promise;
  server.access.clear();
  list(live).catch(() => {});
  await asked.promise;
  const closed = live.client.close();
  setImmediate(allowed.resolve);
  await closed;
  expect([...server.refresh.keys()]).toEqual([server.stored().tokens.refresh]);
  expect(server.refreshes).toBe(1);
});

test('an outage of the authorization server loses nothing', async () => {
  const server = await signedIn();
  const live = await session(server);
  server.outage = true;
  skip(3550);
  await Promise.all([list(live), list(live)]);
  await list(live);
  expect(server.forms).toHaveLength(2);
  skip(100);
  expect(await failure(server, list(live))).toMatchInlineSnapshot(`
    "http://127.0.0.1:MCP/mcp answered HTTP 401 Unauthorized: Token has expired

      The sign-in could not be renewed: http://127.0.0.1:AUTH/token answered HTTP 503 Service Unavailable
      Sign in again: mcprec login --url http://127.0.0.1:MCP/mcp"
  `);
  server.outage = false;
  skip(10);
  expect(await list(live)).toBe(1);
});

test('a server that refuses every token does not cause a renewal for each request', async () => {
  const server = await signedIn();
  const live = await session(server);
  await list(live);
  skip(0);
  server.refusesAll = true;
  for (let request = 0; request < 4; request++) await failure(server, list(live));
  expect(await failure(server, list(live))).toMatchInlineSnapshot(`
    "http://127.0.0.1:MCP/mcp answered HTTP 401 Unauthorized: [REDACTED:sign-in:0000000000] is unknown

      The server does not accept the sign-in. Sign in again: mcprec login --url http://127.0.0.1:MCP/mcp"
  `);
  expect(server.refreshes).toBe(2);
});

describe('an error names the command to run', () => {
  test('without a sign-in, and asks the authorization server nothing', async () => {
    const server = await oauthServer();
    expect(await failure(server, session(server))).toMatchInlineSnapshot(`
      "http://127.0.0.1:MCP/mcp answered HTTP 401 Unauthorized: Missing Authorization header

        Sign in: mcprec login --url http://127.0.0.1:MCP/mcp"
    `);
    expect([server.auth.seen, existsSync(dirname(server.file))]).toEqual([[], false]);
    vi.stubEnv('CI', 'true');
    expect(await failure(server, session(server))).toContain('In CI, set MCPREC_OAUTH_URL');
  });

  test('when the refresh token is refused, which is then not tried again', async () => {
    const server = await signedIn();
    server.access.clear();
    server.refresh.clear();
    const message = await failure(server, session(server));
    expect(message).toMatchInlineSnapshot(`
      "http://127.0.0.1:MCP/mcp answered HTTP 401 Unauthorized: [REDACTED:sign-in:0000000000] is unknown

        The sign-in could not be renewed: http://127.0.0.1:AUTH/token answered HTTP 400 Bad Request: invalid_grant: [REDACTED:sign-in:0000000000] is used up
        Sign in again: mcprec login --url http://127.0.0.1:MCP/mcp"
    `);
    expect(await failure(server, session(server))).toBe(message);
    expect(server.forms).toHaveLength(2);
  });

  test('when a token without a refresh token has expired', async () => {
    const server = await signedIn({ tokenFields: { refresh_token: undefined } });
    skip(4000);
    expect(await failure(server, session(server))).toContain('The sign-in has expired. Sign in again: mcprec login');
  });

  test('for more scope, and the running session takes up the new sign-in', async () => {
    const server = await signedIn();
    const live = await session(server);
    server.required = ['write'];
    expect(await failure(server, whoami(live))).toMatchInlineSnapshot(`
      "http://127.0.0.1:MCP/mcp answered HTTP 403 Forbidden: Insufficient scope

        The server wants the scope write. Sign in with more: mcprec login --url http://127.0.0.1:MCP/mcp --scope 'read write'"
    `);
    await logIn(server, { scopes: ['read', 'write'] });
    expect(await whoami(live)).toBe(`you are ${TOKEN_PLACEHOLDER}`);
  });

  test('for a damaged file, which signing in replaces', async () => {
    const server = await signedIn();
    writeFileSync(server.file, JSON.stringify(server.stored()).slice(0, -2));
    expect(await failure(server, session(server))).toBe(
      `the sign-in in ${server.file} is damaged\n\n  Sign in again: mcprec login --url http://127.0.0.1:MCP/mcp`,
    );
    await logIn(server);
    expect(await list(await session(server))).toBe(1);
  });
});

test("a later version's file is neither used nor replaced", async () => {
  const server = await signedIn();
  writeFileSync(server.file, JSON.stringify({ ...server.stored(), version: 2 }));
  await expect(session(server)).rejects.toThrow('stored by a later mcprec');
  await expect(logIn(server)).rejects.toThrow('stored by a later mcprec');
});

describe('a token', () => {
  test('serves its URL with a closing slash or any query, and no other path or port', async () => {
    const server = await signedIn();
    for (const ending of ['/', '?tools=all']) expect(await list(await session({ url: server.url + ending }))).toBe(1);
    const other = await host((_request, response) => response.writeHead(401).end());
    server.server.seen.length = 0;
    for (const url of [`${server.url}/other`, other.url]) await expect(session({ url })).rejects.toThrow('HTTP 401');
    const elsewhere = [...server.server.seen.filter(({ url }) => url.endsWith('other')), ...other.seen];
    expect(elsewhere.map(({ headers }) => headers.authorization)).toEqual([undefined, undefined]);
  });

  test('does not follow a redirect to another origin', async () => {
    const other = await host((_request, response) => response.end());
    const server = await signedIn({ mcp: (_request, response) => response.redirect(307, other.url) });
    await expect(session(server)).rejects.toThrow('which is another origin');
    expect(other.seen).toEqual([]);
  });

  test('gives way to a header', async () => {
    const server = await signedIn();
    const message = await failure(server, session({ url: server.url, headers: { Authorization: 'Bearer mine' } }));
    expect(message).toMatchInlineSnapshot(`
      "http://127.0.0.1:MCP/mcp answered HTTP 401 Unauthorized: mine is unknown

        The Authorization header was refused. Send a valid one, or leave it out to use mcprec login."
    `);
    expect([tokensSent(server), server.refreshes]).toEqual([new Set(['Bearer mine']), 0]);
  });
});

describe('client credentials', () => {
  function useClient(server, variables = {}, prefix = 'MCPREC_OAUTH_') {
    const all = { URL: server.url, CLIENT_ID: ROBOT.client_id, CLIENT_SECRET: ROBOT.client_secret, ...variables };
    for (const [name, value] of Object.entries(all)) vi.stubEnv(prefix + name, value);
  }

  test('get one token for all sessions, then another when it runs out or is refused, and store nothing', async () => {
    const server = await oauthServer();
    useClient(server);
    const [live] = await Promise.all([session(server), session(server)]);
    expect(server.forms).toMatchObject([{ grant_type: 'client_credentials', scope: 'read', resource: server.url }]);
    skip(3550);
    await list(live);
    server.access.clear();
    expect(await whoami(live)).toBe(`you are ${TOKEN_PLACEHOLDER}`);
    expect([server.forms.length, existsSync(dirname(server.file))]).toEqual([3, false]);
  });

  test('ask for more scope by themselves, unless the scope is set', async () => {
    const server = await oauthServer();
    useClient(server);
    const free = await session(server);
    useClient(server, { SCOPE: 'read' });
    const limited = await session(server);
    server.required = ['write'];
    await list(free);
    expect(server.forms.at(-1).scope).toBe('read write');
    expect(await failure(server, list(limited))).toContain('wants the scope write. Add to MCPREC_OAUTH_SCOPE.');
  });

  test('go only to the server that they are bound to, and each server may have its own', async () => {
    const [mine, other] = [await oauthServer(), await oauthServer()];
    useClient(mine);
    expect(await failure(other, session(other))).toContain("set MCPREC_OAUTH_URL to this server's URL");
    expect(other.auth.seen).toEqual([]);
    useClient(other, {}, 'MCPREC_OAUTH_OTHER_');
    expect([await list(await session(mine)), await list(await session(other))]).toEqual([1, 1]);
  });

  test('make login try them, with no browser', async () => {
    const server = await oauthServer();
    useClient(server);
    const { result, address } = await logIn(server);
    expect([result.scopes, result.file, address]).toEqual([['read'], undefined, undefined]);
  });

  test.each([
    [{ CLIENT_SECRET: 'wrong-secret' }, `401 Unauthorized: invalid_client: not ${TOKEN_PLACEHOLDER}`],
    [{ CLIENT_SECRET: '' }, 'but MCPREC_OAUTH_CLIENT_SECRET (or MCPREC_OAUTH_PRIVATE_KEY) is not set, or is empty'],
    [{ CLIENT_ID: undefined }, 'but MCPREC_OAUTH_CLIENT_ID is not set'],
    [{ URL: 'notes.example' }, "MCPREC_OAUTH_URL must be a server's URL"],
    [{ ISSUER: 'https://mine.example' }, 'and not from https://mine.example'],
    [{ PRIVATE_KEY: 'no key' }, "the client's private key is not an unencrypted RSA, EC or Ed25519 key"],
  ])('with %j say what is wrong', async (variables, message) => {
    const server = await oauthServer();
    useClient(server, variables);
    await expect(session(server)).rejects.toThrow(message);
  });
});
