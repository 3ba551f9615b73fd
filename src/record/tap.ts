import type { Connection } from '../transport/connection.ts';
import type { SessionRecorder } from './pipeline.ts';

/** A connection to a server that records what passes through it, and closes the session when the server ends. */
export function tap(server: Connection, session: SessionRecorder): Connection {
  const ended = server.ended.then((ending) => {
    session.close(ending);
    return ending;
  });
  const observed = server.observe !== undefined;
  server.observe?.(session.event);
  return {
    transport: server.transport,
    listen(onEvent) {
      server.listen((event) => {
        if (!observed) session.event('server', event);
        onEvent(event);
      });
    },
    send(event) {
      if (!observed) session.event('client', event);
      server.send(event);
    },
    ended,
    holdUntil: server.holdUntil?.bind(server),
    close: () => server.close().then(() => ended),
  };
}
