import { WholeBody } from '../body.ts';
import type { Endpoint } from './endpoint.ts';
import type { HttpReply, HttpRequest } from './http-request.ts';

/** A `Reply` that becomes a fetch `Response`. */
function replyThrough(respond: (response: Response) => void, signal: AbortSignal): HttpReply {
  const listeners: ((aborted: boolean) => void)[] = [];
  let stream: ReadableStreamDefaultController<Uint8Array> | undefined;
  let over: { aborted: boolean } | undefined;
  const close = (aborted: boolean, last?: () => void): void => {
    if (over) return;
    over = { aborted };
    signal.removeEventListener('abort', onAbort);
    last?.();
    queueMicrotask(() => {
      for (const listener of listeners.splice(0)) listener(aborted);
    });
  };
  const breakOff = (reason: unknown): void => (stream ? stream.error(reason) : respond(Response.error()));
  // An interceptor does not end a mocked body when its request is aborted.
  const onAbort = (): void => close(true, () => (stream ? stream.close() : respond(Response.error())));
  if (signal.aborted) onAbort();
  else signal.addEventListener('abort', onAbort);

  return {
    whole: (status, headers, body) => close(false, () => respond(new Response(body || null, { status, headers }))),
    open(headers) {
      if (over) return;
      const body = new ReadableStream<Uint8Array>({
        start(controller) {
          stream = controller;
        },
        cancel: () => close(true),
      });
      respond(new Response(body, { headers }));
    },
    write: (text) => over ?? stream?.enqueue(Buffer.from(text)),
    end: () => close(false, () => stream?.close()),
    drop: () => close(false, () => breakOff(new TypeError('terminated'))),
    onClose(listener) {
      if (over) queueMicrotask(() => listener(over?.aborted === true));
      else listeners.push(listener);
    },
  };
}

/** Answers a fetch `Request` from `endpoint`, with both transports at one URL. */
export async function answerFetch(endpoint: Endpoint, request: Request): Promise<Response> {
  const { method, signal } = request;
  const url = new URL(request.url);
  const headers = Object.fromEntries(request.headers);
  const body = new WholeBody();
  body.push(Buffer.from(await request.arrayBuffer()));
  return new Promise((resolve) => {
    const call: HttpRequest = {
      method,
      url,
      headers,
      body: body.payload(headers),
      reply: replyThrough(resolve, signal),
    };
    // Every Streamable HTTP client that sends a GET has been given a session.
    const sse = !headers['mcp-session-id'] && (method === 'GET' || url.searchParams.has('sessionId'));
    if (sse) endpoint.sse(call);
    else endpoint.streamable(call);
  });
}
