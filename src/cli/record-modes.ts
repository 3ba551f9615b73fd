import { parseCount } from '../base/text/quantity.ts';
import { count } from '../base/text/words.ts';
import { EXTENSION } from '../cassette/entry.ts';
import type { ListeningOptions } from '../record/listening.ts';
import type { CassetteRecorder } from '../record/recorder.ts';
import type { Connection, Ending } from '../transport/connection.ts';
import type { Target } from '../transport/target.ts';
import { serveUntilStopped } from './listen-flags.ts';
import type { RecordFlags } from './record-flags.ts';
import { askedRedaction } from './redact-flags.ts';
import { say } from './say.ts';
import { onSignals, STOP_SIGNALS } from './signals.ts';

const passStderr = (line: string): void => void process.stderr.write(`${line}\n`);

/** Runs a script as the client. The cassette is only replaced once every step has gone as written. */
export async function recordScript(script: string, target: Target, flags: RecordFlags): Promise<number> {
  const [{ recordScriptAt }, { recordSinks }, { printReport }] = await Promise.all([
    import('../api/record-script.ts'),
    import('./record-setup.ts'),
    import('./report-flags.ts'),
  ]);
  const { output, dir, quiet, setup, learn, sign, config } = flags;
  const { file, steps, report } = await recordScriptAt({ output, dir, sinks: recordSinks(flags) }, target, script, {
    setup,
    learn,
    sign,
    config,
    runs: flags.runs === undefined ? undefined : parseCount('--runs', flags.runs),
    allowDestructive: flags['allow-destructive'],
    encryptTo: flags['encrypt-to'],
    machineValues: flags['no-machine-values'] ? false : undefined,
    redact: askedRedaction(flags),
    warn: say,
  });
  if (!quiet) say(`recorded ${count(steps, 'step')} to ${file}`);
  if (!quiet && !file.endsWith(EXTENSION)) {
    say(`a command that is given its folder will pass it over, because its name doesn't end in ${EXTENSION}`);
  }
  return report ? printReport(report, { format: undefined, report: [] }) : 0;
}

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
