import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { EVENT_STREAM, type EventListener, isEventStream, readResponse } from '../body.ts';
import type { Remote } from './remote.ts';

/** A 2024 server names its endpoint at once. A Streamable HTTP server may keep a GET open and say nothing. */
export const ENDPOINT_WAIT_MS = 5000;

/** The open GET stream of the 2024 HTTP+SSE transport. */
export interface SseStream {
  /** Where to POST. */
  path: string;
  ended: Promise<void>;
  abort(): void;
}

/** Whether a refused POST may mean that the URL is a 2024 stream. */
export function suggestsSse(status: number | undefined): boolean {
  return status === 400 || status === 404 || status === 405;
}

/**
 * The path that an `endpoint` event names. Its origin is passed over: servers behind a proxy get their own address
 * wrong, and credentials must stay with the origin that they were given for.
 */
export function endpointPath(endpoint: string, response: IncomingMessage, { url }: Remote): string | undefined {
  const base = url.origin + response.url;
  if (!URL.canParse(endpoint, base)) return undefined;
  const { pathname, search } = new URL(endpoint, base);
  return pathname + search;
}

/** Opens the URL as a 2024 stream. If it is none, gives what the server answered instead, unless that was nothing. */
export async function openSseStream(
  remote: Remote,
  headers: OutgoingHttpHeaders,
  listener: Pick<EventListener, 'payload' | 'held'>,
): Promise<{ stream?: SseStream; response?: IncomingMessage }> {
  // The wait for the endpoint is short, and a slow renewal must not use it up.
  await remote.authorizer?.prepare();
  const { response: head, abort } = remote.request({ method: 'GET', headers: { ...headers, accept: EVENT_STREAM } });
  let timer: NodeJS.Timeout | undefined;
  let response: IncomingMessage | undefined;
  const stream = await new Promise<SseStream | undefined>((resolve, reject) => {
    timer = setTimeout(() => resolve(undefined), ENDPOINT_WAIT_MS);
    head.then((reply) => {
      response = reply;
      if (reply.statusCode !== 200 || !isEventStream(reply.headers)) return resolve(undefined);
      let path: string | undefined;
      const ended = readResponse(reply, {
        payload: (payload) => (path === undefined ? resolve(undefined) : listener.payload(payload)),
        held: listener.held,
        endpoint(named) {
          path ??= endpointPath(named, reply, remote);
          resolve(path === undefined ? undefined : { path, ended, abort });
        },
      });
      void ended.then(() => resolve(undefined));
    }, reject);
  }).finally(() => clearTimeout(timer));
  if (!stream) abort();
  return { stream, response };
}
