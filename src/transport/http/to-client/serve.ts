import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { type AddressInfo, isIP } from 'node:net';
import { phrase } from '../../../base/advice.ts';
import { codeOf, errorPhrase, McprecError, reasonOf, type Warn } from '../../../base/error.ts';
import { voiceOf } from '../../../base/warn-in.ts';
import { warnOnce } from '../../../base/warn-once.ts';
import { createGuard, type GuardOptions, isPreflight, type Refusal } from '../guard.ts';
import { refusalBody } from '../messages.ts';

/** How long responses that are on their way get to leave when the server closes. */
const CLOSE_GRACE_MS = 1000;

export interface ListenAddress {
  /** 127.0.0.1 unless given. */
  host?: string;
  /** 0 picks a free one. */
  port: number;
}

export interface ServeOptions extends ListenAddress, GuardOptions {
  /** Hears of refused requests, each reason once. */
  warn?: Warn;
}

export interface HttpServer {
  /** Such as `http://127.0.0.1:4100`. */
  readonly origin: string;
  /** Stops listening and ends every connection. */
  close(): Promise<void>;
}

export type Handler = (request: IncomingMessage, response: ServerResponse) => unknown;

/** Reads `[HOST:]PORT`. `what` names the flag in an error. */
export function parseAddress(what: string, text: string): ListenAddress {
  const [, host, port] = /^(?:([\w.-]*|\[[\da-f:.]+\]):)?(\d{1,5})$/i.exec(text) ?? [];
  if (port === undefined || Number(port) > 65_535) {
    throw new McprecError(`${what} must be PORT or HOST:PORT, such as 4100, not ${JSON.stringify(text)}`, {
      code: 'usage',
    });
  }
  return { host: host?.replace(/^\[|\]$/g, '') || undefined, port: Number(port) };
}

export function refuse(response: ServerResponse, { status, message, headers }: Refusal): void {
  if (response.headersSent) response.destroy();
  else response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(refusalBody(message));
}

/** Tells a browser that its page may send what it asked about. */
export function answerPreflight({ headers }: IncomingMessage, response: ServerResponse): void {
  response.writeHead(204, {
    'access-control-allow-origin': headers.origin ?? '',
    'access-control-allow-methods': 'GET, POST, DELETE',
    'access-control-allow-headers': headers['access-control-request-headers'] ?? '',
  });
  response.end();
}

function cannotListen(address: string, cause: unknown): McprecError {
  const elsewhere = ['this machine has no such address', 'Give only the port, or 0.0.0.0:PORT for every interface.'];
  const known: Record<string, string[]> = {
    EADDRINUSE: ['the port is in use', 'Stop what is using it, or choose another. Port 0 picks a free one.'],
    EACCES: ['permission denied', 'Ports below 1024 need privileges. Choose a higher one.'],
    EADDRNOTAVAIL: elsewhere,
    ENOTFOUND: elsewhere,
    EAI_AGAIN: elsewhere,
  };
  const [reason = reasonOf(cause), hint] = known[codeOf(cause) ?? ''] ?? [];
  return new McprecError(`cannot listen on ${address}: ${reason}`, { code: 'unreachable', hint, cause });
}

/**
 * Starts an HTTP server behind the guard, with no time limit on a response.
 *
 * @example
 * const { origin, close } = await serveHttp((_request, response) => response.end('hello'), { port: 0 });
 */
export async function serveHttp(handler: Handler, options: ServeOptions): Promise<HttpServer> {
  const { host = '127.0.0.1', port, allowHosts = [], token } = options;
  const name = isIP(host) === 6 ? `[${host}]` : host;
  const everywhere = host === '0.0.0.0' || host === '::';
  const guard = createGuard({
    allowHosts: everywhere ? allowHosts : [...allowHosts, name],
    token,
    voice: voiceOf(options.warn),
  });
  const warn = warnOnce(options.warn);

  // Longer than clients keep an idle socket, so that none sends a request into one that is closing.
  const server = createServer({ keepAliveTimeout: 120_000 }, async (request, response) => {
    const refusal = guard(request);
    if (refusal?.status === 401 && isPreflight(request)) return answerPreflight(request, response);
    if (refusal) {
      warn(`refused a request: ${refusal.message}`);
      return refuse(response, refusal);
    }
    try {
      await handler(request, response);
    } catch (error) {
      // A client that hangs up in the middle of its request is owed nothing.
      if (request.errored) return;
      warn(phrase`could not serve a request: ${errorPhrase(error)}`);
      refuse(response, { status: 500, message: reasonOf(error) });
    }
  });
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw cannotListen(`${name}:${port}`, error);
  }

  return {
    origin: `http://${everywhere ? '127.0.0.1' : name}:${(server.address() as AddressInfo).port}`,
    async close() {
      const sweep = setInterval(() => server.closeIdleConnections(), 10);
      const deadline = setTimeout(() => server.closeAllConnections(), CLOSE_GRACE_MS);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(sweep);
      clearTimeout(deadline);
    },
  };
}
