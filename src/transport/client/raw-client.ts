import { McprecError, reasonOf } from '../../base/error.ts';
import { type Json, JsonLimitError, parseJson, stringifyJson } from '../../base/json/json.ts';
import { replaceAt } from '../../base/json/json-text.ts';
import { clip, printable } from '../../base/text/printable.ts';
import { formatBytes, formatDuration } from '../../base/text/words.ts';
import {
  errorResponse,
  type Id,
  INTERNAL_ERROR,
  METHOD_NOT_FOUND,
  type Message,
  messagesIn,
  type NotificationMessage,
  type Request,
  type RequestMessage,
  type Response,
  type ResponseMessage,
  titleOf,
} from '../../protocol/message.ts';
import { PING } from '../../protocol/methods.ts';
import { Pairing } from '../../protocol/pairing.ts';
import { type Connection, describeEnding, type Ending, type WireEvent } from '../connection.ts';
import { Alarm } from './alarm.ts';

export const DEFAULT_TIMEOUT_MS = 30_000;
const STDERR_LINES = 20;
const LINE_WIDTH = 500;

function evidenceOf(stderr: string[], stray: string | undefined): string[] {
  const section = (title: string, lines: string[]): string[] =>
    lines.length > 0 ? [title, ...lines.map((line) => `  ${line}`)] : [];
  return [
    ...section('The server sent this, which is not JSON-RPC:', stray === undefined ? [] : [printable(stray)]),
    ...section("The server's stderr:", stderr),
  ];
}

/** A request that got no response. Its message ends with what the server wrote instead. */
export class NoAnswerError extends McprecError {
  /** `transit` is an HTTP error or a network fault that hit this request alone. */
  readonly reason: 'timeout' | 'ended' | 'unreadable' | 'transit';
  /** The message's first line. */
  declare readonly problem: string;
  readonly stderr: string[];
  /** The server's last stray line and its last stderr, each under a heading. */
  readonly evidence: string[];

  constructor(reason: NoAnswerError['reason'], problem: string, stderr: string[], stray?: string) {
    const evidence = evidenceOf(stderr, stray);
    super(problem, { code: 'server-failed', hint: evidence.join('\n') || undefined });
    this.evidence = evidence;
    this.reason = reason;
    this.stderr = stderr;
  }
}

/** The `result` or `error` to give a request from the server. */
export type Answer = Pick<Response, 'result' | 'error'>;

export interface ClientOptions {
  /** How long a request may wait. Infinity waits for ever. */
  timeoutMs?: number;
  /** Answers the server's own requests. Where it gives nothing, a ping is answered and the rest is refused. */
  onRequest?(request: RequestMessage): Answer | undefined | Promise<Answer | undefined>;
  onNotification?(notification: NotificationMessage): void;
  /** Hears of a request that has just been given up. */
  onTimeout?(id: number, request: Request): void;
  /** Cleans the server's stderr and stray output before it goes into an error. */
  redactor?: { text(text: string): string; lines(): (line: string) => string };
}

/** A request to send. With `text`, those are the bytes sent, apart from the id. */
export interface Outgoing {
  body: Request;
  text?: string;
}

/** A request in flight. */
export interface PendingRequest {
  id: number;
  /** Rejects with a NoAnswerError. Stays pending after `abandon`. */
  response: Promise<ResponseMessage>;
  /** Stops waiting, without telling the server. */
  abandon(): void;
}

interface Waiter {
  request: Request;
  id: number;
  timeoutMs: number;
  deadline: number;
  resolve(response: ResponseMessage): void;
  reject(error: NoAnswerError): void;
}

/** JSON-RPC to a live server with nothing added, validated or rounded: every command that drives one uses this. */
export class RawClient {
  /** Whether the server has got as far as answering anything. */
  hasAnswered = false;
  /** The first thing that the server sent that was not JSON-RPC. */
  stray: string | undefined;
  /** Whether the server has sent bytes that are not UTF-8. Only stdio can tell. */
  sentNonUtf8 = false;
  readonly #connection: Connection;
  readonly #options: ClientOptions;
  readonly #waiting = new Pairing<Waiter>();
  readonly #stderr: string[] = [];
  /** Sees every line, since the start of a private key may be long gone when its last lines are shown. */
  readonly #redactLine: ((line: string) => string) | undefined;
  readonly #redactStray: ((line: string) => string) | undefined;
  /** A log line with no line break swallows the answer that follows it, so this often explains a timeout. */
  #lastStray: string | undefined;
  /** One timer for all requests, since setting and clearing one for each costs more than the rest of a call. */
  readonly #alarm = new Alarm((now) => this.#failOverdue(now));
  #nextId = 0;
  #ending: Ending | undefined;

  constructor(connection: Connection, options: ClientOptions = {}) {
    this.#connection = connection;
    this.#options = options;
    this.#redactLine = options.redactor?.lines();
    this.#redactStray = options.redactor?.lines();
    connection.listen((event) => this.#onEvent(event));
    void connection.ended.then((ending) => {
      this.#ending = ending;
      this.#alarm.stop();
      this.#failAll('ended', describeEnding(ending));
    });
  }

  /** The last lines that the server wrote to stderr. */
  get stderr(): string[] {
    return this.#stderr.map((line) => this.#shown(line));
  }

  /** The id that the next request will get. */
  get nextId(): number {
    return this.#nextId;
  }

  /** Sends a request under a fresh id. */
  start(request: Outgoing, timeoutMs = this.#options.timeoutMs ?? DEFAULT_TIMEOUT_MS): PendingRequest {
    const id = this.#nextId++;
    const deadline = performance.now() + timeoutMs;
    const response = new Promise<ResponseMessage>((resolve, reject) => {
      this.#waiting.add('client', id, { request: request.body, id, timeoutMs, deadline, resolve, reject });
    });
    if (this.#ending) this.#failAll('ended', describeEnding(this.#ending));
    else {
      this.#alarm.ringBy(deadline);
      this.send(request.text ? replaceAt(request.text, ['id'], String(id)) : stringifyJson({ ...request.body, id }));
    }
    return { id, response, abandon: () => void this.#waiting.take('client', id) };
  }

  request(method: string, params?: Json, timeoutMs?: number): Promise<ResponseMessage> {
    return this.start({ body: { jsonrpc: '2.0', id: 0, method, params } }, timeoutMs).response;
  }

  notify(method: string, params?: Json): void {
    this.send(stringifyJson({ jsonrpc: '2.0', method, params }));
  }

  /** Sends a message exactly as given. */
  send(text: string): void {
    this.#connection.send({ type: 'data', text });
  }

  close(): Promise<Ending> {
    return this.#connection.close();
  }

  #shown(line: string): string {
    return clip(this.#options.redactor?.text(line) ?? line, LINE_WIDTH);
  }

  #onStray(text: string): void {
    this.stray ??= text;
    this.#lastStray = this.#redactStray?.(text) ?? text;
  }

  #onEvent(event: WireEvent): void {
    if (event.type === 'stderr') {
      if (this.#stderr.push(this.#redactLine?.(event.text) ?? event.text) > STDERR_LINES) this.#stderr.shift();
    } else if (event.type === 'skipped') {
      this.#failAll('unreadable', `sent ${formatBytes(event.bytes)}, which is ${event.reason},`);
    } else if (event.type === 'data' && event.failure !== undefined) {
      const problem = this.#options.redactor?.text(event.failure) ?? event.failure;
      const waiter = this.#waiting.peek('client', event.relatedTo);
      if (waiter) this.#fail(waiter, 'transit', problem);
    } else if (event.type === 'data') {
      const messages = this.#parse(event.text);
      if (messages.length === 0 && event.text.trim() !== '') this.#onStray(event.text);
      if (event.notUtf8) this.sentNonUtf8 = true;
      for (const message of messages) this.#onMessage(message);
    }
  }

  #parse(text: string): Message[] {
    try {
      return messagesIn(parseJson(text), text);
    } catch (error) {
      if (error instanceof JsonLimitError) this.#failAll('unreadable', `sent a message ${error.message}`);
      return [];
    }
  }

  #onMessage(message: Message): void {
    if (message.kind === 'response') {
      const waiter = this.#waiting.take('client', message.body.id);
      this.hasAnswered ||= waiter !== undefined;
      waiter?.resolve(message);
    } else if (message.kind === 'notification') this.#options.onNotification?.(message);
    else void this.#answer(message).then((response) => this.send(stringifyJson(response)));
  }

  async #answer(request: RequestMessage): Promise<Response> {
    const { id, method }: { id: Id; method: string } = request.body;
    try {
      const answer: Answer | undefined =
        (await this.#options.onRequest?.(request)) ?? (method === PING ? { result: {} } : undefined);
      if (answer) return { jsonrpc: '2.0', id, result: answer.result, error: answer.error };
      return errorResponse(id, METHOD_NOT_FOUND, `mcprec has no answer for ${method}`);
    } catch (error) {
      return errorResponse(id, INTERNAL_ERROR, reasonOf(error));
    }
  }

  #fail({ id, reject }: Waiter, reason: NoAnswerError['reason'], problem: string): void {
    this.#waiting.take('client', id);
    const mayExplain = reason === 'timeout' || reason === 'ended';
    const stray = mayExplain && this.#lastStray !== undefined ? this.#shown(this.#lastStray) : undefined;
    reject(new NoAnswerError(reason, problem, this.stderr, stray));
  }

  #failOverdue(now: number): void {
    for (const waiter of this.#waiting.values('client')) {
      const { id, deadline, request, timeoutMs } = waiter;
      if (deadline > now) this.#alarm.ringBy(deadline);
      else {
        this.#fail(waiter, 'timeout', `no answer to ${titleOf(request)} in ${formatDuration(timeoutMs)}`);
        this.#options.onTimeout?.(id, request);
      }
    }
  }

  #failAll(reason: NoAnswerError['reason'], event: string): void {
    for (const waiter of this.#waiting.values('client')) {
      // An error from the transport already says what could not be reached, and why.
      const problem = this.#ending?.error ?? `the server ${event} before it answered ${titleOf(waiter.request)}`;
      this.#fail(waiter, reason, problem);
    }
  }
}
