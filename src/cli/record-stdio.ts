import type { CassetteRecorder } from '../record/recorder.ts';
import type { Ending } from '../transport/connection.ts';
import { launch, type ServerProcess } from '../transport/stdio/launch.ts';
import type { CommandTarget } from '../transport/target.ts';
import { onSignals, STOP_SIGNALS } from './signals.ts';

const PASSED_ON: NodeJS.Signals[] =
  process.platform === 'win32' ? ['SIGHUP', 'SIGBREAK'] : ['SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2'];

/** `recorder` gives the recorder, once there is one. */
function passSignalsOn(starting: Promise<ServerProcess>, recorder: () => CassetteRecorder | undefined): void {
  onSignals([...STOP_SIGNALS, ...PASSED_ON], async (signal) => {
    const server = await starting.catch(() => undefined);
    recorder()?.flush();
    server?.signal(signal);
    if (STOP_SIGNALS.includes(signal)) void server?.stop({ signalled: true });
  });
}

/** The fast path. The server starts first, and the recorder loads while it does. */
export async function recordStdio(target: CommandTarget, prepare: () => Promise<CassetteRecorder>): Promise<Ending> {
  const starting = launch(target);
  let recorder: CassetteRecorder | undefined;
  passSignalsOn(starting, () => recorder);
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

/** The same bytes, but the recorder comes first, because the server must be started with the way to its proxy. */
export async function recordStdioWithUpstream(recorder: CassetteRecorder): Promise<Ending> {
  const { proxyStdio } = await import('../record/stdio-proxy.ts');
  try {
    const { server, session } = await recorder.start(async (target) => {
      const starting = launch(target as CommandTarget);
      passSignalsOn(starting, () => recorder);
      return { transport: 'stdio', child: await starting };
    });
    return await proxyStdio(process, server.child, session, recorder.close);
  } catch (error) {
    await recorder.close();
    throw error;
  }
}
