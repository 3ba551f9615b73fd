import type { ListeningOptions } from '../record/listening.ts';
import type { CassetteRecorder } from '../record/recorder.ts';
import type { Connection, Ending } from '../transport/connection.ts';
import type { Target } from '../transport/target.ts';
import { serveUntilStopped } from './serve.ts';
import { onSignals, STOP_SIGNALS } from './signals.ts';

const passStderr = (line: string): void => void process.stderr.write(`${line}\n`);

/** Stands between a client on stdio and a server, message by message. */
export async function recordBridged(
  recorder: CassetteRecorder,
  around = (server: Connection): Connection => server,
): Promise<Ending> {
  const [{ proxy }, { acceptStdio }] = await Promise.all([
    import('../record/proxy.ts'),
    import('../transport/stdio/stdio.ts'),
  ]);
  const server = around(await recorder.connect());
  let stoppedBy: Ending | undefined;
  onSignals(STOP_SIGNALS, (signal) => {
    stoppedBy = { signal };
    recorder.flush();
    void server.close();
  });
  const ending = await proxy(acceptStdio(), server, passStderr);
  await recorder.close();
  return stoppedBy ?? ending;
}

/** Records the HTTP clients that come to a port, until it is told to stop. */
export async function recordOverHttp(
  target: Target,
  prepare: () => Promise<CassetteRecorder>,
  options: ListeningOptions,
): Promise<number> {
  const { recordListening } = await import('../record/listening.ts');
  await serveUntilStopped(await recordListening(target, prepare, { ...options, onStderr: passStderr }), options);
  return 0;
}
