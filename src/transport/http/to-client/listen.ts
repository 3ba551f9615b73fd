import type { IncomingMessage, ServerResponse } from 'node:http';
import { MAX_BACKLOG } from '../../connection.ts';
import { type Payload, readBody } from '../body.ts';
import { isPreflight } from '../guard.ts';
import { type Accept, Endpoint, type EndpointOptions } from './endpoint.ts';
import type { HttpReply, HttpRequest } from './http-request.ts';
import { answerPreflight, type Handler, refuse, type ServeOptions, serveHttp } from './serve.ts';

export const MCP_PATH = '/mcp';
export const SSE_PATH = '/sse';
/** Well inside the idle limits of `fetch`, nginx and tunnels. */
const KEEP_ALIVE_MS = 15_000;

export interface ListenerOptions extends ServeOptions, EndpointOptions {}

/** A running `--listen`. */
export interface Listener {
  /** Where Streamable HTTP is served. */
  readonly url: string;
  /** Where the 2024 HTTP+SSE transport is served. */
  readonly sseUrl: string;
  /** Ends every session and frees the port. */
  close(): Promise<void>;
}

function replyTo(response: ServerResponse): HttpReply {
  const gone = (): boolean => response.destroyed || response.writableEnded;
  return {
    whole(status, headers, body) {
      if (gone()) return;
      response.statusCode = status;
      for (const [name, value] of Object.entries(headers ?? {})) response.setHeader(name, value);
      response.end(body);
    },
    open(headers) {
      if (gone()) return;
      response.writeHead(200, headers).flushHeaders();
      const timer = setInterval(() => gone() || response.write(':\n\n'), KEEP_ALIVE_MS);
      response.on('close', () => clearInterval(timer));
    },
    write: (text) => gone() || response.write(text),
    behind() {
      if (gone() || response.writableLength < MAX_BACKLOG) return undefined;
      return new Promise((resolve) => {
        const done = (): void => resolve(void response.off('drain', done).off('close', done));
        response.on('drain', done).on('close', done);
      });
    },
    end: () => gone() || response.end(),
    // What was written before the drop must still arrive.
    drop: () => gone() || response.socket?.destroySoon(),
    onClose(listener) {
      if (response.destroyed) queueMicrotask(() => listener(true));
      else response.on('close', () => listener(!response.writableEnded));
    },
  };
}

/** The path of a request, without its query or a closing slash. */
export function pathOf({ url = '' }: IncomingMessage): string {
  const path = url.includes('?') ? url.slice(0, url.indexOf('?')) : url;
  return path.endsWith('/') ? path.slice(0, -1) : path;
}

/** Hands a request for one of the two MCP paths to `endpoint`. */
export function serveCall(endpoint: Endpoint, request: IncomingMessage, response: ServerResponse, body: Payload): void {
  const { method = 'GET', headers } = request;
  // The guard has admitted this origin.
  if (headers.origin !== undefined) {
    response.setHeader('access-control-allow-origin', headers.origin);
    response.setHeader('access-control-expose-headers', 'mcp-session-id, www-authenticate, retry-after');
  }
  const call: HttpRequest = {
    method,
    url: new URL(request.url ?? '', 'http://localhost'),
    headers,
    body,
    reply: replyTo(response),
  };
  if (isPreflight(request)) answerPreflight(request, response);
  else if (pathOf(request) === SSE_PATH) endpoint.sse(call);
  else endpoint.streamable(call);
}

/** Serves the two MCP paths from `endpoint`, and nothing else. */
export function serveEndpoint(endpoint: Endpoint): Handler {
  return async (request, response) => {
    const path = pathOf(request);
    if (path === MCP_PATH || path === SSE_PATH) serveCall(endpoint, request, response, await readBody(request));
    else
      refuse(response, { status: 404, message: `MCP is served at ${MCP_PATH}, and at ${SSE_PATH} for 2024 clients` });
  };
}

/** Serves `handler`, and calls `end` before the port closes. */
export async function startListener(
  handler: Handler,
  end: () => Promise<void>,
  options: ServeOptions,
): Promise<Listener> {
  let closing: Promise<unknown> | undefined;
  const server = await serveHttp((request, response) => {
    return closing ? refuse(response, { status: 503, message: 'shutting down' }) : handler(request, response);
  }, options);
  return {
    url: server.origin + MCP_PATH,
    sseUrl: server.origin + SSE_PATH,
    async close() {
      closing ??= end().then(server.close);
      await closing;
    },
  };
}

/**
 * Listens for MCP clients, with Streamable HTTP at `/mcp` and the 2024 transport at `/sse`, and gives `accept` a
 * `Connection` for each session. Sessionless clients share one, unless they name themselves.
 *
 * @example
 * const { url, close } = await listen((client) => replay.serve(client), { port: 0 });
 */
export function listen(accept: Accept, options: ListenerOptions): Promise<Listener> {
  const endpoint = new Endpoint(accept, options);
  return startListener(serveEndpoint(endpoint), () => endpoint.close(), options);
}
