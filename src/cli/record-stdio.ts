import type { CassetteRecorder } from '../record/recorder.ts';
import type { Ending } from '../transport/connection.ts';
import { launch } from '../transport/stdio/launch.ts';
import type { CommandTarget } from '../transport/target.ts';
import { onSignals, STOP_SIGNALS } from './signals.ts';

const PASSED_ON: NodeJS.Signals[] =
  process.platform === 'win32' ? ['SIGHUP', 'SIGBREAK'] : ['SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2'];

/** The fast path. The server starts first, and the recorder loads while it does. */
export async function recordStdio(target: CommandTarget, prepare: () => Promise<CassetteRecorder>): Promise<Ending> {
  const starting = launch(target);
  let recorder: CassetteRecorder | undefined;
  onSignals([...STOP_SIGNALS, ...PASSED_ON], async (signal) => {
    const server = await starting.catch(() => undefined);
    recorder?.flush();
    server?.signal(signal);
    if (STOP_SIGNALS.includes(signal)) void server?.stop({ signalled: true });
  });
  const server = await starting;
  try {
    const [{ proxyStdio }, prepared] = await Promise.all([import('../record/stdio-proxy.ts'), prepare()]);
    recorder = prepared;
    return await proxyStdio(process, server, recorder.open('stdio'), recorder.close);
  } catch (error) {
    server.stdout.destroy();
    server.stderr.destroy();
    await server.stop();
    throw error;
  }
}
