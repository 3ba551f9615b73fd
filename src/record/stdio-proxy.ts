import type { Readable, Writable } from 'node:stream';
import type { Ending } from '../transport/connection.ts';
import { drained } from '../transport/stdio/last-output.ts';
import type { ServerProcess } from '../transport/stdio/launch.ts';
import { watchReader } from '../transport/stdio/reader-watch.ts';
import { whenSettled } from './owed-replies.ts';
import type { SessionRecorder } from './pipeline.ts';
import type { Channel } from './session-encoder.ts';

export interface ClientStreams {
  stdin: Readable;
  stdout: Writable;
  stderr: Writable;
}

/** The fast path: forwards each chunk as it is, and only then queues it to be recorded. Resolves as the server ends. */
export async function proxyStdio(
  client: ClientStreams,
  server: ServerProcess,
  session: SessionRecorder,
  finish: () => Promise<unknown>,
): Promise<Ending> {
  let exited = false;
  const forward = (channel: Channel, source: Readable, destination: Writable): void => {
    let open = true;
    const resume = (): void => void source.resume();
    // With its reader gone, a source is still read dry, so that its writer can't block and the cassette is whole.
    const discard = (): void => {
      open = false;
      resume();
    };
    destination.on('drain', resume).on('error', discard).on('close', discard);
    source.on('data', (chunk: Buffer) => {
      if (open && !destination.write(chunk) && !exited) source.pause();
      session.bytes(channel, chunk);
    });
    resume();
  };
  forward('client', client.stdin, server.stdin);
  forward('server', server.stdout, client.stdout);
  forward('stderr', server.stderr, client.stderr);
  // What an exited server left in its pipes belongs in the cassette, whether or not the client is reading.
  void server.exited.then(() => {
    exited = true;
    server.stdout.resume();
    server.stderr.resume();
  });

  const stop = (): void => void server.stop();
  const stillReading = watchReader(client.stdout);
  const onInputEnd = (): void => {
    server.stdin.end();
    void whenSettled(() => !exited && session.owesReply(), stillReading).then(stop);
  };
  client.stdin.once('end', onInputEnd).once('error', onInputEnd);
  client.stdout.once('error', stop);
  // The end of input is never seen while a server that has stopped reading holds it back.
  const watch = setInterval(() => client.stdin.isPaused() && !stillReading() && stop(), 500);

  const ending = await server.ended;
  clearInterval(watch);
  session.close(ending);
  client.stdin.destroy();
  // The cassette is finished first, because a client that has stopped reading can hold up the rest until a signal.
  await finish();
  await Promise.all([drained(client.stdout), drained(client.stderr, { optional: true })]);
  return ending;
}
