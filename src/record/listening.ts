import type { IncomingHttpHeaders } from 'node:http';
import { option, type Phrase, phrase, word } from '../base/advice.ts';
import { errorPhrase, McprecError } from '../base/error.ts';
import { voiceOf } from '../base/warn-in.ts';
import { warnOnce } from '../base/warn-once.ts';
import { DISCOVER } from '../protocol/methods.ts';
import { type Connection, describeEnding } from '../transport/connection.ts';
import { headersForServer } from '../transport/http/relay.ts';
import type { ClientConnection } from '../transport/http/to-client/client-link.ts';
import { type Accept, Endpoint } from '../transport/http/to-client/endpoint.ts';
import {
  type Listener,
  type ListenerOptions,
  serveCall,
  serveEndpoint,
  startListener,
} from '../transport/http/to-client/listen.ts';
import type { Handler } from '../transport/http/to-client/serve.ts';
import { connectUrl } from '../transport/http/to-server/connect-url.ts';
import { Remote } from '../transport/http/to-server/remote.ts';
import { connectSignedIn } from '../transport/oauth/connect-signed-in.ts';
import { fieldsOf, isLaunched, type Target, type UrlTarget } from '../transport/target.ts';
import type { SessionRecorder } from './pipeline.ts';
import { proxy } from './proxy.ts';
import type { CassetteRecorder } from './recorder.ts';
import { ReverseProxy } from './reverse-proxy.ts';
import { Standby } from './standby.ts';
import { tap } from './tap.ts';

export interface ListeningOptions extends ListenerOptions {
  /** Wraps each connection to the server. Every message is then parsed, so HTTP is bridged and not passed through. */
  around?(server: Connection): Connection;
  /** Hears each line that a launched server writes to stderr. */
  onStderr?(line: string): void;
  /** Given by a caller that also connects to the server in other ways. */
  standby?: Standby;
  /** Uses the user's sign-in for the clients that bring no `Authorization`. It needs `token`. */
  lendSignIn?: boolean;
}

/** A bridge writes these itself, for each request. */
const FRAMING = /^(accept|content-|mcp-|last-event-id$|cache-control$)/;

/** `target` with the headers that a client brought, such as its credentials. */
function onBehalf(target: UrlTarget, brought: IncomingHttpHeaders): UrlTarget {
  const passed = Object.entries(headersForServer(brought, new URL(target.url).origin))
    .filter(([name]) => !FRAMING.test(name))
    .map(([name, value]) => [name, String(value)]);
  return { ...target, headers: { ...Object.fromEntries(passed), ...target.headers } };
}

/** A session whose first request is in it already. */
function continued(session: SessionRecorder): SessionRecorder {
  let first = true;
  return {
    ...session,
    event(from, event) {
      if (!first) session.event(from, event);
      first = false;
    },
  };
}

/** Carries one client's session to the server that is being reached, and tells both it and the user if that fails. */
async function bridge(
  client: ClientConnection,
  reaching: Promise<Connection>,
  options: ListeningOptions,
): Promise<void> {
  const fail = (problem: Phrase): void => {
    options.warn?.(problem);
    client.fail(word(problem, voiceOf(options.warn)));
  };
  try {
    const tapped = await reaching;
    const server = options.around?.(tapped) ?? tapped;
    let wanted = true;
    void client.ended.then(() => (wanted = false));
    void server.ended.then((ending) => wanted && fail(ending.error ?? `the server ${describeEnding(ending)}`));
    await proxy(client, server, options.onStderr);
  } catch (error) {
    fail(errorPhrase(error));
  }
}

interface Service {
  handler: Handler;
  end(): Promise<void>;
}

/** The URL of a server that runs by itself. One that mcprec starts is there only for a session. */
const standingUrlOf = (target: Target): string | undefined => (isLaunched(target) ? undefined : fieldsOf(target).url);

async function serviceFor(target: Target, recorder: CassetteRecorder, options: ListeningOptions): Promise<Service> {
  const { name, headers: own } = fieldsOf(target);
  const url = standingUrlOf(target);
  const connect = options.lendSignIn ? connectSignedIn : connectUrl;
  const warn = warnOnce(options.warn);
  const begun = new WeakMap<object, SessionRecorder>();
  const standby = options.standby ?? new Standby(target, recorder);
  const reach = async (headers: IncomingHttpHeaders): Promise<Connection> => {
    recorder.redactor.learnHeaders(headers);
    if (url === undefined) return standby.connect(headers['mcp-method'] === DISCOVER);
    const server = await connect(onBehalf({ url, name, headers: own }, headers), recorder.redactor);
    const session = begun.get(headers);
    return tap(server, session ? continued(session) : recorder.open(server.transport));
  };
  const accept: Accept = (client, { headers }) => bridge(client, reach(headers), { ...options, warn });
  const endpoint = new Endpoint(accept, { ...options, live: true });
  const bridged = serveEndpoint(endpoint);
  if (url === undefined || options.around) {
    await standby.start();
    return { handler: bridged, end: () => endpoint.close().then(() => standby.close()) };
  }

  const remote = await Remote.open({ url, headers: own }, recorder.redactor);
  const reverse = new ReverseProxy({
    remote,
    recorder,
    token: options.token,
    warn,
    bridge(request, response, body, session) {
      if (session) begun.set(request.headers, session);
      serveCall(endpoint, request, response, body);
    },
  });
  return {
    handler(request, response) {
      // A bridge lends the sign-in to MCP messages alone, and keeps a token that the server repeats from the client.
      const borrows = options.lendSignIn && request.headers.authorization === undefined;
      return borrows ? bridged(request, response) : reverse.handle(request, response);
    },
    async end() {
      await endpoint.close();
      remote.close();
    },
  };
}

function checkLending(target: Target, { lendSignIn, token }: ListeningOptions): void {
  if (!lendSignIn) return;
  const lend = option('lendSignIn', true);
  if (standingUrlOf(target) === undefined) {
    throw new McprecError(phrase`${lend} is for a server with a URL`, { code: 'usage' });
  }
  if (token) return;
  throw new McprecError(phrase`${lend} needs ${option('token')}`, {
    code: 'usage',
    hint: 'Without one, whoever reaches the port could act as you.',
  });
}

/**
 * Records the HTTP clients that come to a port. A server with a URL gets their requests through a reverse proxy. Any
 * other is started for each session, and ends with it. The recording begins once the port is ours, and is closed
 * with the listener.
 */
export async function recordListening(
  target: Target,
  prepare: () => Promise<CassetteRecorder>,
  options: ListeningOptions,
): Promise<Listener> {
  checkLending(target, options);
  let service: Service | undefined;
  let recorder: CassetteRecorder | undefined;
  const handler: Handler = (request, response) =>
    service ? service.handler(request, response) : ready.then(() => handler(request, response));
  const end = async (): Promise<void> => {
    // Whoever asked for the end may follow up with a SIGKILL before the servers have gone.
    recorder?.flush();
    await service?.end();
    await recorder?.close();
  };
  const listener = await startListener(handler, end, options);
  const ready = (async (): Promise<void> => {
    recorder = await prepare();
    service = await serviceFor(target, recorder, options);
  })();
  await ready.catch((error: unknown) => listener.close().then(() => Promise.reject(error)));
  return listener;
}
