import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { McprecError, reasonOf } from '../base/error.ts';
import { clip } from '../base/text/printable.ts';
import { describeEnding } from './connection.ts';
import { fieldsOf, type Setup, type SetupCommand, type Target } from './target.ts';
import { settlesWithin } from './waiting.ts';

export interface SetupOptions {
  /**
   * Puts the server's data in a known state before each session: a command line for the system's shell, or a function.
   * It takes the place of the server's own `setup`.
   */
  setup?: Setup;
}

const KEPT_CHARACTERS = 16_000;
const SHOWN_LINES = 30;
/** How long its output is awaited once it has exited. A service that it left running may hold the pipes for ever. */
const DRAIN_MS = 200;

/** The setup that applies to a server, if any does. */
export function setupOf(target: Target, { setup }: SetupOptions): Setup | undefined {
  return setup ?? fieldsOf(target).setup;
}

/** Resolves to what went wrong, if anything did. */
async function runCommand({ command, cwd }: SetupCommand, target: Target): Promise<string | undefined> {
  const env = { ...process.env, ...fieldsOf(target).env };
  const child = spawn(command, { cwd, env, shell: true, stdio: ['ignore', 'pipe', 'pipe'], windowsHide: true });
  const closed = new Promise((resolve) => child.once('close', resolve));
  let output = '';
  for (const pipe of [child.stdout, child.stderr]) {
    pipe.setEncoding('utf8').on('data', (text: string) => {
      output = (output + text).slice(-KEPT_CHARACTERS);
    });
  }
  const [code, signal] = (await once(child, 'exit')) as [number | null, string | null];
  if (code !== 0) await settlesWithin(closed, DRAIN_MS);
  // Left open, so that such a service can go on writing, but they must not keep this process alive.
  for (const pipe of [child.stdout, child.stderr]) (pipe as unknown as { unref?(): void }).unref?.();
  if (code === 0) return undefined;

  const ending = describeEnding(signal ? { signal } : { code: code ?? 1 });
  const lines = output.trim() === '' ? [] : output.trimEnd().split(/\r?\n/).slice(-SHOWN_LINES);
  return [`${command} ${ending}`, ...lines.map((line) => `  ${line}`)].join('\n');
}

/** Runs a server's setup, if it has one. Throws if it fails, with its output, which `redact` cleans of secrets. */
export async function runSetup(target: Target, options: SetupOptions, redact: (text: string) => string): Promise<void> {
  const setup = setupOf(target, options);
  if (setup === undefined) return;
  let failure: string | undefined;
  let cause: unknown;
  try {
    if (typeof setup === 'function') await setup();
    else failure = await runCommand(typeof setup === 'string' ? { command: setup } : setup, target);
  } catch (error) {
    failure = reasonOf(error);
    cause = error;
  }
  if (failure === undefined) return;
  const shown = redact(failure)
    .split('\n')
    .map((line) => clip(line, 500));
  throw new McprecError(`the setup failed: ${shown.join('\n')}`, { code: 'setup-failed', cause });
}
