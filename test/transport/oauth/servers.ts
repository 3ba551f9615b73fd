// An MCP server and its authorization server on two loopback ports, both built from the SDK's helpers.
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { InvalidGrantError, InvalidTokenError } from '@modelcontextprotocol/sdk/server/auth/errors.js';
import { requireBearerAuth } from '@modelcontextprotocol/sdk/server/auth/middleware/bearerAuth.js';
import { createOAuthMetadata, mcpAuthRouter } from '@modelcontextprotocol/sdk/server/auth/router.js';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { onTestFinished, vi } from 'vitest';
import { openSession } from '../../../src/transport/client/live-session.ts';
import { connect } from '../../../src/transport/connect.ts';
import { signIn } from '../../../src/transport/oauth/login.ts';
import { signInFile } from '../../../src/transport/oauth/store.ts';
import { fromRoot, tempFolder } from '../../support/cli.ts';
import { host, sessionful } from '../http/servers.ts';

// The SDK's helpers are made for the Express that it brings along.
const express = createRequire(fromRoot('node_modules/@modelcontextprotocol/sdk/package.json'))('express');
const UNLIMITED = { rateLimit: false };

export const ROBOT = { client_id: 'robot', client_secret: 'r0b+t/s3cret=', redirect_uris: ['http://127.0.0.1/back'] };

/** Its one tool repeats the token that it was called with. */
export function createEchoServer() {
  const server = new McpServer({ name: 'echo', version: '1' });
  server.registerTool('whoami', {}, ({ authInfo }) => ({
    content: [{ type: 'text', text: `you are ${authInfo.token}` }],
  }));
  return server;
}

/** Each refresh token works once, and using one twice ends every sign-in, as OAuth 2.1 suggests. */
function createProvider(state) {
  const clients = new Map([[ROBOT.client_id, ROBOT]]);
  const codes = new Map();
  const issue = (scopes, resource) => {
    const [access_token, refresh_token] = [randomUUID(), randomUUID()];
    state.access.set(access_token, { scopes, resource, expiresAt: Date.now() / 1000 + state.lifetime });
    state.refresh.set(refresh_token, { scopes });
    state.issued.push(access_token, refresh_token);
    const tokens = { access_token, refresh_token, token_type: 'Bearer', expires_in: state.lifetime };
    return { ...tokens, ...state.tokenFields };
  };
  return {
    issue,
    clientsStore: {
      getClient: (id) =>
        clients.get(id) ?? (id.startsWith('https:') ? { ...ROBOT, client_secret: undefined } : undefined),
      registerClient(client) {
        clients.set(client.client_id, client);
        state.registered.push(client);
        return client;
      },
    },
    async authorize(_client, params, response) {
      const code = randomUUID();
      codes.set(code, params);
      const back = new URL(params.redirectUri);
      back.search = new URLSearchParams({ code, state: params.state, ...state.answer });
      state.consent(response, back.href);
    },
    challengeForAuthorizationCode: async (_client, code) => codes.get(code).codeChallenge,
    exchangeAuthorizationCode: async (_client, code, _verifier, _redirect, resource) =>
      issue(codes.get(code).scopes, resource),
    async exchangeRefreshToken(_client, token, _scopes, resource) {
      await state.beforeRefresh?.();
      const grant = state.refresh.get(token);
      if (!grant) {
        state.refresh.clear();
        state.access.clear();
        throw new InvalidGrantError(`${token} is used up`);
      }
      state.refresh.delete(token);
      state.refreshes++;
      return issue(grant.scopes, resource);
    },
    async verifyAccessToken(token) {
      const grant = state.access.get(token);
      if (!grant || state.refusesAll) throw new InvalidTokenError(`${token} is unknown`);
      return { token, clientId: 'any', ...grant };
    },
    async revokeToken(_client, { token }) {
      state.access.delete(token);
      state.refresh.delete(token);
    },
  };
}

/**
 * Starts both servers, and gives the test a data folder of its own. The result is also their state, which a test may
 * change: `metadata` and `resourceMetadata` are laid over those documents, and `required` are the scopes needed.
 */
export async function oauthServer({
  mcp = sessionful(createEchoServer),
  path = '/mcp',
  hosting,
  origin,
  ...given
} = {}) {
  vi.stubEnv('XDG_DATA_HOME', tempFolder());
  vi.stubEnv('CI', undefined);
  const state = { access: new Map(), refresh: new Map(), issued: [], registered: [], forms: [], refreshes: 0 };
  Object.assign(
    state,
    { lifetime: 3600, required: ['read'], consent: (response, back) => response.redirect(back) },
    given,
  );
  const [authApp, mcpApp] = [express(), express()];
  const auth = await host(authApp, hosting);
  const server = await host(mcpApp, { ...hosting, path });
  const issuerUrl = new URL(origin?.('auth') ?? auth.origin);
  const url = (origin?.('notes') ?? server.origin) + path;
  const provider = createProvider(state);

  authApp.get('/.well-known/oauth-authorization-server', (_request, response) =>
    response.json({ ...createOAuthMetadata({ provider, issuerUrl }), ...state.metadata }),
  );
  // The SDK's token endpoint has no client credentials grant.
  authApp.post('/token', express.urlencoded(), ({ body }, response, next) => {
    state.forms.push(body);
    if (state.outage) return response.status(503).end();
    if (body.grant_type !== 'client_credentials') return next();
    if (body.client_secret !== ROBOT.client_secret) {
      return response.status(401).json({ error: 'invalid_client', error_description: `not ${body.client_secret}` });
    }
    response.json(provider.issue(body.scope.split(' '), new URL(body.resource)));
  });
  const limits = { authorizationOptions: UNLIMITED, tokenOptions: UNLIMITED, clientRegistrationOptions: UNLIMITED };
  authApp.use(mcpAuthRouter({ provider, issuerUrl, ...limits }));

  const resourceMetadataUrl = new URL('/about-me', url).href;
  mcpApp.get('/about-me', (_request, response) =>
    response.json({ resource: url, authorization_servers: [issuerUrl.href], ...state.resourceMetadata }),
  );
  mcpApp.use((...args) => {
    const demands = { requiredScopes: state.required, expectedResource: new URL(url) };
    return requireBearerAuth({ verifier: provider, resourceMetadataUrl, ...demands })(...args);
  });
  mcpApp.use((request, response) => mcp(request, response));

  const file = signInFile(new URL(url));
  return Object.assign(state, {
    url,
    server,
    auth,
    file,
    stored: () => JSON.parse(readFileSync(file, 'utf8')),
    /** A message with the two ports named. */
    named: (text) => text.replaceAll(`:${server.port}`, ':MCP').replaceAll(`:${auth.port}`, ':AUTH'),
  });
}

/** Signs in, with `fetch` for a browser. `address` is where it was sent, and `page` what it ended on. */
export async function logIn({ url }, options = {}) {
  let address: URL;
  let page: Promise<string>;
  const open = (text) => {
    address = new URL(text);
    page = fetch(text).then((response) => response.text());
    return page;
  };
  const result = await signIn({ url }, { open, ...options });
  return { result, address, page: await page };
}

export async function session(target, options) {
  const live = await openSession(await connect({ url: target.url, headers: target.headers }), options);
  onTestFinished(() => live.client.close());
  return live;
}

export async function whoami(live) {
  const { body } = await live.request('tools/call', { name: 'whoami', arguments: {} });
  return body.result.content[0].text;
}

/** The message that `work` fails with. */
export const failure = (server, work) =>
  work.then(
    () => Promise.reject(new Error('it did not fail')),
    ({ message }) => server.named(message),
  );

/** Moves the clock of this process, and so of both servers. */
export function skip(seconds) {
  const now = Date.now() + seconds * 1000;
  vi.useFakeTimers({ toFake: ['Date'], now });
}
