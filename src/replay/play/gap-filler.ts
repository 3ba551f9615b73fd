import { reasonOf } from '../../base/error.ts';
import type { Json } from '../../base/json/json.ts';
import { CauseFinder } from '../../protocol/cause-finder.ts';
import { cancelledId, type Id, idKey, type Message, messagesOf } from '../../protocol/message.ts';
import { INITIALIZE, INITIALIZED, LISTEN, SET_LOG_LEVEL } from '../../protocol/methods.ts';
import { Pairing } from '../../protocol/pairing.ts';
import { hasPlaceholder } from '../../redact/placeholder.ts';
import { type Connection, describeEnding } from '../../transport/connection.ts';
import { type ClientLink, withValue } from './client-link.ts';
import { Latch } from './latch.ts';
import type { LiveCall } from './live-call.ts';
import type { Fallback } from './player.ts';

/** What sets a connection up, and so is sent to the live server too, although replay has answered it. */
const SET_UP = new Set([INITIALIZE, INITIALIZED, SET_LOG_LEVEL]);

/** Passes one client's misses on to a live server, which is only started by the first of them. */
export class GapFiller implements Fallback {
  readonly #link: ClientLink;
  readonly #connect: () => Promise<Connection>;
  readonly #setUp: LiveCall[] = [];
  readonly #waiting = new Pairing<(text: string) => void>();
  /** The id under which the client knows each request of the live server. */
  readonly #askedAs = new Map<string | number, Id>();
  /** The calls that the live server is working on. */
  readonly #forwarded = new CauseFinder<LiveCall>({ eligible: (call) => !call.answered });
  readonly #serverEnded = new Latch();
  #server: Promise<Connection> | undefined;

  /** `connect` gives a connection that records. */
  constructor(link: ClientLink, connect: () => Promise<Connection>) {
    this.#link = link;
    this.#connect = connect;
  }

  observe(call: LiveCall): void {
    const cancels = cancelledId(call.body);
    const concernsServer = cancels === undefined || this.#waiting.peek('client', cancels) !== undefined;
    if (!this.#server && SET_UP.has(call.body.method)) this.#setUp.push(call);
    else if (call.id === undefined && concernsServer) {
      this.#server?.then((server) => server.send({ type: 'data', text: call.message.text })).catch(() => {});
    }
  }

  async answer(
    call: LiveCall,
    { inputEnded, stopped }: { inputEnded: Latch; stopped: Latch },
  ): Promise<string | undefined> {
    if (hasPlaceholder(call.message.text)) return 'the request holds a redacted value from the recording';
    try {
      this.#server ??= this.#open(stopped);
      const server = await this.#server;
      if (call.cancelled.isSet || stopped.isSet) return undefined;
      this.#forwarded.add(call, call.body);
      const answered = this.#request(server, call.id ?? null, call.message.text).then((text) => call.respond(text));
      const giveUp = call.body.method === LISTEN ? inputEnded : stopped;
      await Latch.any([call.cancelled, this.#serverEnded, giveUp], Infinity, answered);
      return call.answered || !this.#serverEnded.isSet ? undefined : `it ${describeEnding(await server.ended)}`;
    } catch (error) {
      return reasonOf(error);
    } finally {
      this.#forwarded.remove(call);
    }
  }

  async close(): Promise<void> {
    await this.#server?.then((server) => server.close()).catch(() => {});
  }

  async #open(stopped: Latch): Promise<Connection> {
    const server = await this.#connect();
    void server.ended.then(() => this.#serverEnded.set());
    server.listen((event) => {
      if (event.type !== 'data') return;
      for (const message of messagesOf(event.text)) this.#fromServer(server, message);
    });
    for (const { id, message } of this.#setUp) {
      if (id === undefined) server.send({ type: 'data', text: message.text });
      else await Latch.any([this.#serverEnded, stopped], Infinity, this.#request(server, id, message.text));
    }
    return server;
  }

  #request(server: Connection, id: Json, text: string): Promise<string> {
    return new Promise((resolve) => {
      this.#waiting.add('client', id, resolve);
      server.send({ type: 'data', text });
    });
  }

  #fromServer(server: Connection, message: Message): void {
    const { body, text } = message;
    const cause = this.#forwarded.reportedOn(message) ?? this.#forwarded.subscriptionOf(message);
    const relatedTo = (cause ?? this.#forwarded.likeliestFor(message))?.id;
    const withdrawn = this.#askedAs.get(idKey(cancelledId(body)));
    if (message.kind === 'response') this.#waiting.take('client', body.id)?.(text);
    else if (message.kind === 'request') {
      const { id, answer } = this.#link.ask(message, relatedTo);
      this.#askedAs.set(idKey(body.id), id);
      void answer.then((reply) => server.send({ type: 'data', text: withValue(reply.text, ['id'], message.body.id) }));
    } else
      this.#link.send(withdrawn === undefined ? text : withValue(text, ['params', 'requestId'], withdrawn), relatedTo);
  }
}
