import { fileURLToPath } from 'node:url';
import type { Phrase } from '../base/advice.ts';
import { McprecError, reasonOf } from '../base/error.ts';
import type { Config } from '../config/load.ts';
import type { DashboardSettings } from '../inspect/dashboard/options.ts';
import type { Flags, FlagValues } from './command.ts';
import { errorText, say } from './say.ts';

export const UI_FLAGS = {
  ui: { help: 'Also serve the dashboard for this recording, and print its address' },
  'ui-listen': { value: 'PORT', help: 'The same, on this port' },
} as const satisfies Flags;

/** The dashboard's port. It takes no host, since it serves this machine alone. */
export function parsePort(what: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const [, port] = /^(?:(?:127\.0\.0\.1|localhost):)?(\d{1,5})$/.exec(text) ?? [];
  if (port !== undefined && Number(port) <= 65_535) return Number(port);
  throw new McprecError(`${what} must be a port such as 7357, not ${JSON.stringify(text)}`, {
    hint: 'The dashboard listens on loopback only. From another machine, forward its port with ssh -L.',
  });
}

/** Starts the dashboard beside a recording if the flags ask for it. It ends with this process, and never rejects. */
export async function startRecordUi(
  flags: FlagValues<typeof UI_FLAGS>,
  { alerts, drift }: Config,
  { file, ...rest }: { file: string } & Pick<DashboardSettings, 'target' | 'redact'>,
): Promise<void> {
  if (!flags.ui && flags['ui-listen'] === undefined) return;
  const stopped = (reason: string): void =>
    say(`the dashboard stopped: ${reason}\n\n  The recording goes on without it.`);
  try {
    const options: DashboardSettings = {
      paths: [file],
      port: parsePort('--ui-listen', flags['ui-listen']),
      alerts,
      drift,
      ...rest,
    };
    const { fork } = await import('node:child_process');
    const program = fileURLToPath(new URL('dashboard-process.js', import.meta.url));
    const child = fork(program, { execArgv: [], stdio: ['ignore', 'ignore', 'ignore', 'ipc'] })
      .on('message', (message) => say(message as Phrase))
      .on('error', (error) => stopped(reasonOf(error)))
      .on(
        'exit',
        (code, signal) => code === 0 || stopped(signal ? `it was ended by ${signal}` : `it exited with code ${code}`),
      );
    // Over the channel, because a target's secrets must not show in a list of processes.
    child.send(options);
    child.unref();
    child.channel?.unref();
  } catch (error) {
    say(`${errorText(error)}\n\n  The recording goes on without a dashboard.`);
  }
}
