import type { Request } from '../../../protocol/message.ts';
import { DISCOVER } from '../../../protocol/methods.ts';
import type { Connection, Ending, WireEvent } from '../../connection.ts';
import { eventQueue } from '../../stdio/stdio.ts';
import { deferred } from '../../waiting.ts';
import { transitError } from '../messages.ts';
import type { HttpReply } from './http-request.ts';

export interface ClientConnection extends Connection {
  /** Answers every request that is still waiting with a 502 that gives `problem`. */
  fail(problem: string): void;
}

interface Carrier {
  send(event: WireEvent): void;
  /** The requests that have no answer yet, under the ids that the server knows. */
  waiting(): Request[];
  shut(): void;
}

export interface HttpClientLink {
  connection: ClientConnection;
  emit(text: string): void;
  /** `reply`, watched so that the connection knows when the client is behind with it. */
  paced(reply: HttpReply): HttpReply;
}

/** The part of a `Connection` to an HTTP client that is the same in every transport. */
export function clientLink(transport: string, { send, waiting, shut }: Carrier): HttpClientLink {
  const { emit, listen } = eventQueue();
  let open = true;
  const { promise: ended, resolve: finish } = deferred<Ending>();
  const close = (): Promise<Ending> => {
    if (open) {
      open = false;
      shut();
      finish({});
    }
    return ended;
  };
  const fail = (problem: string): void => {
    for (const { id, method } of open ? waiting() : []) {
      // Some servers exit on a probe, and only a 4xx tells the client to try the handshake instead.
      send({ type: 'http', stream: 0, method: 'POST', status: method === DISCOVER ? 400 : 502, relatedTo: id });
      send({ type: 'data', text: transitError(id, problem), relatedTo: id });
    }
  };
  let caughtUp: Promise<void> | undefined;
  const paced = (reply: HttpReply): HttpReply => ({
    ...reply,
    write(text) {
      reply.write(text);
      caughtUp ??= reply.behind?.()?.then(() => {
        caughtUp = undefined;
      });
    },
  });
  const behind = (): Promise<void> | undefined => caughtUp;
  return {
    connection: { transport, listen, send: (event) => open && send(event), ended, behind, close, fail },
    emit: (text) => open && emit({ type: 'data', text }),
    paced,
  };
}
