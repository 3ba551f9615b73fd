import type { Report } from '../base/finding.ts';
import { runSetup, type SetupOptions } from '../transport/setup.ts';
import type { Target } from '../transport/target.ts';
import { pathsOf } from './arguments.ts';
import { configuredRecorder, type Place, type RecordingOptions } from './record.ts';
import { verify } from './verify.ts';

export interface RecordScriptOptions extends RecordingOptions, SetupOptions {
  /** Then plays the cassette a few times, and writes what varies to `NAME.rules.json`. */
  learn?: boolean;
  /** How many runs `learn` compares. The default is 3. */
  runs?: number;
  /** Lets `learn` call the tools that the server marks destructive. */
  allowDestructive?: boolean;
}

export interface ScriptResult {
  /** The cassette. */
  file: string;
  /** How many steps the script has. */
  steps: number;
  /** With `learn`: what was learned, and whether the cassette passes with it. */
  report?: Report;
}

/** `recordScript` for a caller that may leave the cassette's name to the recorder, or has sinks of its own. */
export async function recordScriptAt(
  place: Pick<Place, 'output' | 'dir' | 'sinks'>,
  server: Target,
  script: string,
  options: RecordScriptOptions = {},
): Promise<ScriptResult> {
  const { recordFromScript } = await import('../record/script/run-script.ts');
  const recorder = await configuredRecorder(server, { ...place, draft: true }, options);
  await runSetup(server, options, (text) => recorder.redactor.text(text));
  const steps = await recordFromScript(script, recorder);
  const { file } = recorder;
  if (!options.learn) return { file, steps };

  const { learn, runs, allowDestructive, setup, config, redact, warn } = options;
  const report = await verify(file, server, { learn, runs, allowDestructive, setup, config, redact, warn });
  return { file, steps, report };
}

/**
 * Plays a YAML or JSON script against a server, and replaces the cassette if every step goes as written.
 *
 * @example
 * await recordScript('cassettes/notes.mcp.jsonl', { command: 'node', args: ['server.js'] }, 'notes.yaml');
 */
export async function recordScript(
  cassette: string,
  server: Target,
  script: string,
  options: RecordScriptOptions = {},
): Promise<ScriptResult> {
  const [output] = pathsOf(cassette);
  return recordScriptAt({ output }, server, script, options);
}
