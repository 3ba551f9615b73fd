import { setMaxListeners } from 'node:events';
import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { field, type Json, stringField, stringifyJson, tryParseJson } from '../../../base/json/json.ts';
import { printable } from '../../../base/text/printable.ts';
import { HEADER_MISMATCH, TOOLS } from '../../../protocol/era.ts';
import type { Request } from '../../../protocol/message.ts';
import { CALL_TOOL, LIST_TOOLS } from '../../../protocol/methods.ts';
import { readPages } from '../../../protocol/pages.ts';
import { EVENT_STREAM, headOf, isEventStream, type Payload, readBody, readResponse } from '../body.ts';
import { isHandshake } from '../messages.ts';
import { MirroredHeaders } from '../mirrored-headers.ts';
import type { Ledger, Post } from './ledger.ts';
import type { Attempt, Remote } from './remote.ts';

const POST_HEADERS = { 'content-type': 'application/json', accept: `application/json, ${EVENT_STREAM}` };
const DEFAULT_RETRY_MS = 1000;
/** How many times in a row reconnecting may fail before a stream is given up. */
const MAX_RECONNECTS = 3;

/** Where a stream had got to, for resuming it. */
interface StreamPosition {
  lastId?: string;
  retryMs: number;
}

/** The server's answer to a POST. The body of an error has been read. */
export interface HttpAnswer {
  response: IncomingMessage;
  errorBody?: Payload;
}

/** The client's side of Streamable HTTP: with a session and a GET stream in the legacy era, and else stateless. */
export class StreamableClient {
  readonly #remote: Remote;
  readonly #ledger: Ledger;
  readonly #onExpired: () => void;
  readonly #mirrored = new MirroredHeaders();
  #listening = false;
  #session: OutgoingHttpHeaders = {};
  readonly #stopped = new AbortController();

  /** `onExpired` hears that the server has forgotten the session. */
  constructor(remote: Remote, ledger: Ledger, onExpired: () => void) {
    this.#remote = remote;
    this.#ledger = ledger;
    this.#onExpired = onExpired;
    setMaxListeners(0, this.#stopped.signal);
  }

  /** POSTs, and resolves at the head of the response. The caller passes that to `take`, or drops it. */
  async post(post: Post): Promise<HttpAnswer> {
    const request = post.first?.kind === 'request' ? post.first.body : undefined;
    if (isHandshake(post.first)) {
      this.#session = {};
      this.#listening = false;
    } else if (request?.method === LIST_TOOLS) post.onAnswer = (answer) => this.#mirrored.learn(answer?.result);
    const answer = await this.#attempt(post, request);
    const error = answer.errorBody?.type === 'data' ? field(tryParseJson(answer.errorBody.text), 'error') : undefined;
    if (request?.method !== CALL_TOOL || field(error, 'code') !== HEADER_MISMATCH) return answer;
    // The tool wants arguments copied into headers, and only its schema says which.
    await this.#learnTools(request);
    return post.waiting.size > 0 ? this.#attempt(post, request) : answer;
  }

  /** Reads the answer to `post` to its end, resuming it if the server cuts it short. */
  async take(post: Post, { response, errorBody }: HttpAnswer): Promise<void> {
    const ledger = this.#ledger;
    const { name } = this.#remote;
    const head = headOf(post.stream, 'POST', response);
    if (errorBody) {
      if (head.status === 404 && post.era === 'legacy' && this.#session['mcp-session-id']) this.#onExpired();
      return ledger.hearRefusal(post, head, errorBody);
    }
    const id = response.headers['mcp-session-id'];
    if (id !== undefined && post.era === 'legacy') this.#session['mcp-session-id'] = id;
    ledger.hearHead(head, post);
    const position: StreamPosition = { retryMs: DEFAULT_RETRY_MS };
    await this.#read(response, post.stream, position, post);
    if (post.abort) ledger.hearEnd(post.stream, 'server');
    if (post.waiting.size === 0 || (head.status === 202 && post.era === 'legacy')) return;
    if (post.era === 'legacy' && position.lastId !== undefined) await this.#follow(position, post);
    const type = printable(response.headers['content-type'] ?? 'no content type');
    const cut = isEventStream(response.headers) || !response.complete;
    ledger.fail(post, cut ? `${name} closed the stream before it answered` : `${name} did not answer in MCP (${type})`);
  }

  /** Notes the version that the handshake settled on. */
  negotiated(result: Json | undefined): void {
    const version = stringField(result, 'protocolVersion');
    if (version !== undefined && /^[\w.-]+$/.test(version)) this.#session['mcp-protocol-version'] = version;
  }

  /** Keeps a GET stream open for what the server says unasked, if it has one. Resolves once that is settled. */
  async listen(): Promise<void> {
    if (this.#listening || this.#stopped.signal.aborted) return;
    this.#listening = true;
    const status = await new Promise((resolve) => void this.#follow({ retryMs: DEFAULT_RETRY_MS }, undefined, resolve));
    // A server that finds it too early may be asked again.
    if (status === 400) this.#listening = false;
  }

  /** Stops reconnecting, and tells the server that the session is over. */
  async stop(): Promise<void> {
    this.abandon();
    if (!this.#session['mcp-session-id']) return;
    await this.#remote.request({ method: 'DELETE', headers: { ...this.#session } }).response.catch(() => {});
  }

  /** Stops reconnecting, without a word to the server. */
  abandon(): void {
    this.#stopped.abort();
  }

  #send(text: string, request: Request | undefined): Attempt {
    const headers = { ...POST_HEADERS, ...(request ? this.#mirrored.of(request) : this.#session) };
    return this.#remote.request({ method: 'POST', headers, body: text });
  }

  async #attempt(post: Post, request: Request | undefined): Promise<HttpAnswer> {
    const attempt = this.#send(post.text, post.era === 'modern' ? request : undefined);
    post.abort = attempt.abort;
    const response = await attempt.response;
    if ((response.statusCode ?? 0) < 300) return { response };
    const lost: Payload = { type: 'data', text: '' };
    return { response, errorBody: await readBody(response, post.stream).catch(() => lost) };
  }

  /** Lists the tools for our own use. The consumer did not ask, so neither it nor a cassette hears of it. */
  async #learnTools(call: Request): Promise<void> {
    const envelope = Object.entries(field(call.params, '_meta') ?? {}).filter(([key]) => key !== 'progressToken');
    await readPages(TOOLS, async (cursor) => {
      const params = { cursor, _meta: Object.fromEntries(envelope) as Json };
      const request = { jsonrpc: '2.0', id: 'mcprec-tools', method: LIST_TOOLS, params };
      const response = await this.#send(stringifyJson(request), request).response;
      let result: Json | undefined;
      const payload = (page: Payload): void => {
        if (page.type === 'data') result ??= field(tryParseJson(page.text), 'result');
      };
      await readResponse(response, { payload });
      this.#mirrored.learn(result);
      return result;
    });
  }

  #read(response: IncomingMessage, stream: number, position: StreamPosition, post?: Post): Promise<void> {
    const listener = {
      payload: (payload: Payload): void => this.#ledger.hear(payload, post),
      held: (): Promise<void> | undefined => this.#ledger.held,
      id: (lastId: string): unknown => Object.assign(position, { lastId }),
      retry: (retryMs: number): unknown => Object.assign(position, { retryMs }),
    };
    return readResponse(response, listener, stream);
  }

  /** Keeps a GET open: until `post` is answered, or without one for as long as the session lasts. */
  async #follow(position: StreamPosition, post?: Post, onHead?: (status?: number) => void): Promise<void> {
    const { signal } = this.#stopped;
    const wanted = (): boolean => !signal.aborted && post?.waiting.size !== 0;
    for (let failures = 0, first = !post; failures < MAX_RECONNECTS && wanted(); first = false) {
      if (!first) await sleep(position.retryMs, undefined, { signal }).catch(() => {});
      if (!wanted()) return;
      const resume =
        position.lastId === undefined ? {} : { 'last-event-id': Buffer.from(position.lastId).toString('latin1') };
      const headers = { accept: EVENT_STREAM, ...this.#session, ...resume };
      const attempt = this.#remote.request({ method: 'GET', headers });
      const response = await attempt.response.catch(() => undefined);
      onHead?.(response?.statusCode);
      if (response?.statusCode === 200 && isEventStream(response.headers)) {
        failures = 0;
        const stream = this.#ledger.nextStream();
        this.#ledger.hearHead(headOf(stream, 'GET', response));
        const read = this.#read(response, stream, position, post);
        // A server may keep a resumed stream open after the answer.
        if (post) response.on('data', () => wanted() || attempt.abort());
        await read;
        this.#ledger.hearEnd(stream, wanted() || response.complete ? 'server' : 'client');
      } else {
        response?.resume();
        // A conflict passes once the server notices that the old stream is dead.
        const status = response?.statusCode ?? 500;
        if (status < 500 && status !== 409) return;
        failures++;
      }
    }
  }
}
