import type { Sink } from '../cassette/sink.ts';
import type { Config } from '../config/load.ts';
import { type CassetteRecorder, type RecorderOptions, startRecorder } from '../record/recorder.ts';
import type { Target } from '../transport/target.ts';
import { exporterSinks } from './exporter-flags.ts';
import { protectionFor } from './record-audit.ts';
import type { RecordFlags } from './record-flags.ts';
import { startRecordUi } from './record-ui.ts';
import { redactOptions } from './redact-flags.ts';
import { say } from './say.ts';

async function logSinks({ quiet, verbose }: RecordFlags): Promise<Sink[]> {
  if (quiet || !(verbose || process.stderr.isTTY)) return [];
  const [{ liveLog }, { wantsColor }, { default: picocolors }] = await Promise.all([
    import('../inspect/show/live-log.ts'),
    import('./report-flags.ts'),
    import('picocolors'),
  ]);
  const colors = picocolors.createColors(wantsColor(process.stderr));
  return [liveLog((text) => process.stderr.write(text), { verbose, colors })];
}

export const recordSinks =
  (flags: RecordFlags): RecorderOptions['sinks'] =>
  async (redactor) => [...(await logSinks(flags)), ...(await exporterSinks(flags, redactor))];

/** The recording that `record`'s flags ask for, whichever way the traffic comes. */
export async function recorderFromFlags(target: Target, flags: RecordFlags, config: Config): Promise<CassetteRecorder> {
  const draft = flags.script !== undefined;
  const recorder = await startRecorder(target, {
    output: flags.output,
    dir: flags.dir,
    overwrite: flags.overwrite,
    draft,
    machineValues: !flags['no-machine-values'],
    protection: await protectionFor(flags),
    redact: redactOptions(flags, config),
    sinks: recordSinks(flags),
    warn: say,
  });
  const { file, appending } = recorder;
  if (!flags.quiet && !draft)
    say(appending ? `adding a session to ${file}; --overwrite starts it anew` : `recording to ${file}`);
  void startRecordUi(flags, config, { file, target, redact: redactOptions(flags, config) });
  return recorder;
}
