import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Warn } from '../../base/error.ts';
import { tryParseJson } from '../../base/json/json.ts';
import { cancelledId, type Message, type MessageOf, messagesIn, otherSide, type Side } from '../../protocol/message.ts';
import { Pairing } from '../../protocol/pairing.ts';
import type { Connection, WireEvent } from '../../transport/connection.ts';
import { eventQueue } from '../../transport/stdio/stdio.ts';
import { settlesWithin } from '../../transport/waiting.ts';
import { consult, type HeldResponse } from './consult.ts';
import type { Interceptor } from './interceptor.ts';

/** How long the end of a connection waits for an interceptor, which may hold a message for ever on purpose. */
const FLUSH_MS = 2000;

/** Where a message came from, and how it goes on. */
interface Arrival {
  from: Side;
  stream: number | undefined;
  send(text: string): void;
}

/** One interceptor between a client and a server. */
class Layer {
  readonly #interceptor: Interceptor;
  readonly #deliver: Record<Side, (event: WireEvent) => void>;
  readonly #warn: Warn;
  readonly #lanes: Record<Side, Promise<unknown>> = { client: Promise.resolve(), server: Promise.resolve() };
  /** What has arrived and not yet gone on, with the stream that it came on. */
  readonly #underWay: Record<Side, Map<Promise<unknown>, number | undefined>> = {
    client: new Map(),
    server: new Map(),
  };
  /** The requests that the interceptor still has. */
  readonly #leaving = new Pairing<Promise<void>>();
  /** The requests that have gone on. */
  readonly #waiting = new Pairing<(response?: HeldResponse) => void>();
  #over = false;

  constructor(interceptor: Interceptor, deliver: Record<Side, (event: WireEvent) => void>, warn: Warn) {
    this.#interceptor = interceptor;
    this.#deliver = deliver;
    this.#warn = warn;
  }

  receive(from: Side, event: WireEvent): void {
    this.#lanes[from] = this.#lanes[from].then(() => this.#handle(from, event));
  }

  /** Resolves when all that `from` has sent so far has gone on, or has had its time. */
  async flushed(from: Side): Promise<void> {
    await this.#lanes[from];
    await settlesWithin(Promise.all(this.#underWay[from].keys()), FLUSH_MS);
  }

  /** Delivers the server's last words, and tells the interceptor that no more responses will come. */
  async end(): Promise<void> {
    await this.#lanes.server;
    this.#over = true;
    for (const resume of [...this.#waiting.values('client'), ...this.#waiting.values('server')]) resume();
    await this.flushed('server');
  }

  async #handle(from: Side, event: WireEvent): Promise<void> {
    const deliver = this.#deliver[otherSide(from)];
    const underWay = this.#underWay[from];
    const track = (work: Promise<unknown>, stream: number | undefined): void => {
      underWay.set(work, stream);
      void work.then(() => underWay.delete(work));
    };
    if (event.type === 'stream-end') {
      const before = [...underWay].flatMap(([work, stream]) => (stream === event.stream ? [work] : []));
      const end = (): void => deliver(event);
      return before.length === 0 ? end() : track(Promise.all(before).then(end), event.stream);
    }
    if (event.type !== 'data') return deliver(event);
    const value = tryParseJson(event.text);
    const messages = messagesIn(value, event.text);
    if (messages.length === 0) return deliver(event);

    let batch: string[] | undefined = Array.isArray(value) ? [] : undefined;
    const send = (text: string): void => {
      if (batch) batch.push(text);
      else deliver({ ...event, text });
    };
    const passed = Promise.all(messages.map((message) => this.#pass(message, { from, stream: event.stream, send })));
    track(passed, event.stream);
    // Order is kept unless the interceptor waits for something, which must not hold up the rest of the traffic.
    await Promise.race([passed, nextTurn()]);
    const texts = new Set(batch);
    batch = undefined;
    const same = messages.every(({ text }) => texts.has(text));
    if (texts.size > 0) deliver(same ? event : { ...event, text: `[${[...texts].join(',')}]` });
  }

  /** Resolves when the message has gone on, or never will. */
  async #pass(message: Message, arrival: Arrival): Promise<void> {
    const { from } = arrival;
    if (message.kind === 'response') return this.#hold(message, arrival);
    const cancelled = cancelledId(message.body);
    if (cancelled !== undefined) {
      await this.#leaving.peek(from, cancelled);
      this.#waiting.take(from, cancelled)?.();
    }
    const left = this.#offer(message, arrival);
    if (message.kind === 'notification') return left;
    this.#leaving.add(from, message.body.id, left);
    await left;
    this.#leaving.take(from, message.body.id);
  }

  #offer(message: MessageOf<'request' | 'notification'>, { from, stream, send }: Arrival): Promise<void> {
    const id = message.kind === 'request' ? message.body.id : undefined;
    const reply = (text: string): void => this.#deliver[from]({ type: 'data', text, relatedTo: id });
    return new Promise((left) => {
      const forward = (text: string): Promise<HeldResponse | undefined> =>
        new Promise((resume) => {
          if (id === undefined || this.#over) resume(undefined);
          else this.#waiting.add(from, id, resume, stream);
          send(text);
          left();
        });
      void consult(this.#interceptor, message, { from, forward, reply, warn: this.#warn }).then(left);
    });
  }

  async #hold(message: MessageOf<'response'>, { from, stream, send }: Arrival): Promise<void> {
    const resume = this.#waiting.take(otherSide(from), message.body.id, stream);
    const text = resume
      ? await new Promise<string | undefined>((release) => resume({ message, release }))
      : message.text;
    if (text !== undefined) send(text);
  }
}

function through(server: Connection, interceptor: Interceptor, warn: Warn): Connection {
  const { emit, listen } = eventQueue();
  const layer = new Layer(interceptor, { client: emit, server: (event) => server.send(event) }, warn);
  server.listen((event) => layer.receive('server', event));
  const ended = server.ended.then((ending) => layer.end().then(() => ending));
  return {
    transport: server.transport,
    listen,
    holdUntil: server.holdUntil?.bind(server),
    send: (event) => layer.receive('client', event),
    ended,
    async close() {
      await layer.flushed('client');
      await server.close();
      return ended;
    },
  };
}

/**
 * A connection to the same server, on which every message passes the interceptors. The first is nearest to the client.
 * With none it is `server` itself, and nothing is parsed.
 */
export function intercept(server: Connection, interceptors: readonly Interceptor[], warn: Warn): Connection {
  return interceptors.reduceRight((inner, interceptor) => through(inner, interceptor, warn), server);
}
