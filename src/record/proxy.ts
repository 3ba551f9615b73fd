import { tryParseJson } from '../base/json/json.ts';
import type { Side } from '../protocol/message.ts';
import type { Connection, Ending } from '../transport/connection.ts';
import { pacedBy } from '../transport/paced-by.ts';
import { OwedReplies, whenSettled } from './owed-replies.ts';

/**
 * Passes events both ways between a client and a server on any two transports, until either ends, and then closes
 * both. A client that has only stopped sending first gets the replies that it is owed.
 */
export async function proxy(
  client: Connection,
  server: Connection,
  onStderr?: (line: string) => void,
): Promise<Ending> {
  const owed = new OwedReplies();
  const forward = (from: Side, source: Connection, destination: Connection): void =>
    source.listen((event) => {
      if (event.type === 'skipped') owed.noteUnread(from);
      if (event.type === 'stderr') onStderr?.(event.text);
      destination.send(event);
      if (event.type === 'data' && client.stillReading) owed.note(from, tryParseJson(event.text));
    });
  forward('server', pacedBy(client, server), client);
  forward('client', client, server);
  let running = true;
  const clientDone = client.ended.then(() => whenSettled(() => running && owed.any, client.stillReading?.bind(client)));
  await Promise.race([server.ended, clientDone]);
  running = false;
  const ending = await server.close();
  await client.close();
  return ending;
}
