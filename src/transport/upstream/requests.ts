import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { forward, forwardUpgrade, MAX_HEADER_BYTES } from './forward.ts';
import { mapHeaders, requestHead } from './headers.ts';
import type { Admission, InterceptedRequest, UpstreamPolicy } from './policy.ts';
import { reset } from './sockets.ts';

/** Where a request is meant to go, and what becomes of it. */
export type Routed = Omit<InterceptedRequest, 'request' | 'response'> & { admission: Admission };

/** Gives a request its route, or the status to refuse it with. */
export type RequestRouter = (request: IncomingMessage) => Routed | 400 | 403 | 407;

const CHALLENGE = { 'Proxy-Authenticate': 'Basic realm="mcprec"' };

const H2C_HEADERS = ['upgrade', 'http2-settings', 'connection'];

/** Java offers HTTP/2 with every plain request. Any server may decline, so the request is read again without the offer. */
function declineHttp2(server: Server, { method, url, rawHeaders }: IncomingMessage, socket: Socket): void {
  const headers = mapHeaders(rawHeaders, (name, value) => (H2C_HEADERS.includes(name) ? undefined : value));
  socket.unshift(requestHead(method, url, headers));
  server.emit('connection', socket);
}

/** Refuses a request whose connection has left the HTTP server. */
export function refuseRaw(socket: Socket, status: number, reason = 'Refused'): void {
  const challenge = status === 407 ? `Proxy-Authenticate: ${CHALLENGE['Proxy-Authenticate']}\r\n` : '';
  socket.end(`HTTP/1.1 ${status} ${reason}\r\n${challenge}Content-Length: 0\r\nConnection: close\r\n\r\n`);
  socket.resume();
}

/** An HTTP server that gives each request to the policy. It has no time limits: those are the two ends' to set. */
export function requestServer(policy: UpstreamPolicy, route: RequestRouter): Server {
  const onRequest = (request: IncomingMessage, response: ServerResponse): void => {
    const routed = route(request);
    if (typeof routed === 'number') {
      response.writeHead(routed, routed === 407 ? CHALLENGE : {}).end();
      return;
    }
    const { admission, ...rest } = routed;
    const intercepted = { ...rest, request, response };
    if (admission.kind === 'fail') reset(request.socket);
    else if (admission.kind === 'pass') forward(intercepted);
    else policy.handle(intercepted);
  };

  const onUpgrade = (request: IncomingMessage, socket: Socket, early: Buffer): void => {
    socket.unshift(early);
    if (request.headers.upgrade === 'h2c') {
      declineHttp2(server, request, socket);
      return;
    }
    const routed = route(request);
    if (typeof routed === 'number') {
      refuseRaw(socket, routed);
      return;
    }
    const { kind } = routed.admission;
    if (kind === 'watch' || kind === 'answer') policy.onUnreadable?.(routed.link.destination, 'upgrade');
    if (kind === 'answer' || kind === 'fail') reset(socket);
    else forwardUpgrade({ ...routed, request }, socket).catch(() => reset(socket));
  };

  const limits = { requestTimeout: 0, headersTimeout: 0, keepAliveTimeout: 0, maxHeaderSize: MAX_HEADER_BYTES };
  const server: Server = createServer({ ...limits, requireHostHeader: false }, onRequest);
  return server.on('upgrade', onUpgrade).on('connect', onUpgrade);
}
