import { field, stringifyJson, tryParseJson } from '../base/json/json.ts';
import { VERSION } from '../base/version.ts';
import { META } from '../protocol/era.ts';
import { DISCOVER, PING } from '../protocol/methods.ts';
import { preferredVersion } from '../protocol/revisions.ts';
import { connect } from '../transport/connect.ts';
import type { Connection } from '../transport/connection.ts';
import { eventQueue } from '../transport/stdio/stdio.ts';
import { fieldsOf, type Target } from '../transport/target.ts';
import { deferred, settlesWithin } from '../transport/waiting.ts';
import type { CassetteRecorder } from './recorder.ts';
import { tap } from './tap.ts';

/** A server that says nothing for this long is not waited for any more. */
const START_LIMIT_MS = 15_000;

const ENVELOPE = {
  [META.protocolVersion]: preferredVersion('modern'),
  [META.clientInfo]: { name: 'mcprec', version: VERSION },
  [META.clientCapabilities]: {},
};

/** The ping is for a server that ignores the methods that it doesn't know. */
const KNOCKS = [DISCOVER, PING].map((method) => ({
  jsonrpc: '2.0',
  id: `mcprec-standby-${method}`,
  method,
  params: { _meta: ENVELOPE },
}));

/** Asks a server whether it is up. The result is the same connection, without the answers. */
function knock(server: Connection, onAnswer: () => void): Connection {
  const { emit, listen } = eventQueue();
  const unanswered = new Set<unknown>(KNOCKS.map(({ id }) => id));
  server.listen((event) => {
    const message = event.type === 'data' && unanswered.size > 0 ? tryParseJson(event.text) : undefined;
    const isOurs = unanswered.delete(field(message, 'id'));
    if (isOurs) onAnswer();
    else emit(event);
  });
  for (const request of KNOCKS) server.send({ type: 'data', text: stringifyJson(request) });
  return { ...server, listen };
}

/**
 * A child that is started ahead of the first client, because clients give their version probe only a few seconds.
 * Only a probe shows that a child is up, and a probe ends some servers. So this child goes only to a client that probes
 * too, and any other gets a fresh one.
 */
export class Standby {
  readonly #target: Target;
  readonly #recorder: CassetteRecorder;
  /** Says whether the waiting child is wanted, and resolves to it, or to nothing once it has gone. */
  #decide: ((isWanted: boolean) => Promise<Connection | undefined>) | undefined;
  #leaving: Promise<unknown> | undefined;

  constructor(target: Target, recorder: CassetteRecorder) {
    this.#target = target;
    this.#recorder = recorder;
  }

  /** Resolves when the child answers or has ended. If it can't start, the first client hears why. */
  async start(): Promise<void> {
    if (fieldsOf(this.#target).command === undefined || this.#decide) return;
    const up = deferred<void>();
    const wanted = deferred<boolean>();
    // The session opens when this returns, so a child that no client takes leaves nothing in the cassette.
    const started = this.#recorder.start(async (reached) => {
      const server = knock(await connect(reached), up.resolve);
      const isTaken = await Promise.race([server.ended.then(() => false), wanted.promise]);
      if (isTaken) return server;
      await server.close();
      throw new Error('no client took the child');
    });
    const taken = started.then(({ server, session }) => tap(server, session)).catch(() => undefined);
    this.#decide = (isWanted) => {
      wanted.resolve(isWanted);
      return taken;
    };
    await settlesWithin(Promise.race([up.promise, taken]), START_LIMIT_MS);
  }

  /** A recorded connection for a new client. `probes` says that its first request is the version probe. */
  async connect(probes: boolean): Promise<Connection> {
    const waiting = await this.#release(probes);
    return waiting ?? this.#recorder.connect();
  }

  async close(): Promise<void> {
    await this.#release(false);
  }

  /** A child that is not wanted has gone before another starts, since some servers can't run twice at once. */
  async #release(isWanted: boolean): Promise<Connection | undefined> {
    const decided = this.#decide?.(isWanted);
    this.#decide = undefined;
    this.#leaving = decided ?? this.#leaving;
    await this.#leaving;
    return decided;
  }
}
