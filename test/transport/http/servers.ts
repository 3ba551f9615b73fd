// Real SDK servers and clients on loopback, each closed when its test ends.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { getRequestListener } from '@hono/node-server';
import { InMemoryEventStore } from '@modelcontextprotocol/sdk/examples/shared/inMemoryEventStore.js';
import { SSEServerTransport } from '@modelcontextprotocol/sdk/server/sse.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { createMcpHandler } from '@modelcontextprotocol/server';
import { onTestFinished } from 'vitest';
import { createLibraryServer } from '../../../examples/library.js';
import { createNotesServer } from '../../../examples/notes.js';

export const JSON_TYPE = { 'content-type': 'application/json' };
export const SSE_TYPE = { 'content-type': 'text/event-stream' };
export const event = (message) => `data: ${JSON.stringify(message)}\n\n`;

/** Serves `handler`. `seen` lists the requests so far. */
export async function host(handler, { path = '/mcp', create = createServer, scheme = 'http' } = {}) {
  const seen = [];
  const server = create((request, response) => {
    seen.push({ method: request.method, url: request.url, headers: request.headers });
    handler(request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  onTestFinished(close);
  const { port } = server.address();
  const origin = `${scheme}://127.0.0.1:${port}`;
  return { url: origin + path, origin, port, seen, server, close };
}

/** A server that is one function of each POSTed message. It has no GET stream unless `other` gives it one. */
export function scripted(answer, other = (_request, response) => response.writeHead(405).end(), options = {}) {
  return host(async (request, response) => {
    if (request.method !== 'POST') return other(request, response);
    const message = JSON.parse(await text(request));
    const reply = (result, headers) =>
      response
        .writeHead(200, { ...JSON_TYPE, ...headers })
        .end(JSON.stringify({ jsonrpc: '2.0', id: message.id, result }));
    if (message.id === undefined) response.writeHead(202).end();
    else answer(message, { request, response, reply });
  }, options);
}

/** Streamable HTTP on SDK v1, with sessions and resumption. */
export function sessionful(create = createNotesServer, options = {}) {
  const sessions = new Map();
  const handler = async (request, response) => {
    const id = request.headers['mcp-session-id'];
    if (id && !sessions.has(id)) return response.writeHead(404).end('Session not found');
    let transport = sessions.get(id);
    if (!transport) {
      transport = new StreamableHTTPServerTransport({
        sessionIdGenerator: randomUUID,
        eventStore: new InMemoryEventStore(),
        onsessioninitialized: (fresh) => sessions.set(fresh, transport),
        onsessionclosed: (old) => sessions.delete(old),
        ...options,
      });
      await create().connect(transport);
    }
    return transport.handleRequest(request, response);
  };
  return Object.assign(handler, { sessions });
}

/** The 2024 transport on SDK v1, whose stream is at `path`. */
export function sseOnly(path = '/sse', create = createNotesServer) {
  const sessions = new Map();
  return (request, response) => {
    const url = new URL(request.url, 'http://localhost');
    if (request.method === 'GET' && url.pathname === path) {
      const transport = new SSEServerTransport('/messages', response);
      sessions.set(transport.sessionId, transport);
      return create().connect(transport);
    }
    const transport = sessions.get(url.searchParams.get('sessionId'));
    return transport ? transport.handlePostMessage(request, response) : response.writeHead(404).end('Not Found');
  };
}

/** SDK v2, which serves 2026-07-28, and the older revisions without sessions. */
export function stateless(create = createLibraryServer, options = {}) {
  const handler = createMcpHandler(create, options);
  return getRequestListener((request) => handler.fetch(request), { overrideGlobalObjects: false });
}

/** A port on which nothing listens. */
export async function closedPort() {
  const { port, close } = await host(() => {});
  await close();
  return port;
}
