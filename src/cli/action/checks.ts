import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readText } from '../../base/files/read-text.ts';
import type { Report } from '../../base/finding.ts';
import type { CheckName, Inputs } from './inputs.ts';

const CLI = fileURLToPath(new URL('cli.cjs', import.meta.url));
const KEPT_STDERR = 4000;

export type CheckResult =
  | { status: 'passed' | 'failed'; markdown: string }
  /** The command wrote no report, so this one stands in for it. */
  | { status: 'error'; report: Report }
  | { status: 'skipped'; reason: string };

async function mcprec(words: string[]): Promise<{ code: number | null; stderr: string }> {
  const child = spawn(process.execPath, [CLI, ...words], { stdio: ['ignore', 'inherit', 'pipe'] });
  let stderr = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    process.stderr.write(text);
    stderr = (stderr + text).slice(-KEPT_STDERR);
  });
  const [code] = (await once(child, 'close')) as [number | null];
  return { code, stderr };
}

function couldNotRun(command: CheckName, name: string, stderr: string): CheckResult {
  const last = stderr.split(/^mcprec: /m).at(-1) ?? '';
  const [message, ...details] = last.split('\n').filter((line) => line.trim() !== '');
  const finding = { rule: 'could-not-run', level: 'error', message: message ?? 'it was killed', details } as const;
  const checks: Report['checks'] = [{ name, group: '', status: 'failed', findings: [finding] }];
  return { status: 'error', report: { command, ok: false, summary: 'could not run', checks, notes: [] } };
}

/** Runs one check, which leaves its reports in `folder` and its output in the job's log. */
export async function runCheck(name: CheckName, inputs: Inputs, folder: string): Promise<CheckResult> {
  const { cassettes, server, baseServer, snapshot, config, args } = inputs;
  const run = async (words: string[]): Promise<CheckResult> => {
    const markdown = join(folder, `${name}.md`);
    const reports = ['md', 'json', 'xml', 'sarif'].map(
      (extension) => `--report=${join(folder, `${name}.${extension}`)}`,
    );
    const { code, stderr } = await mcprec([name, ...words, ...reports, ...config, ...args[name], ...server]);
    if ((code !== 0 && code !== 1) || !existsSync(markdown)) return couldNotRun(name, `mcprec ${name}`, stderr);
    return { status: code === 0 ? 'passed' : 'failed', markdown: readText(markdown) };
  };

  if (name === 'verify') return run(cassettes);
  if (name === 'lint') return run([]);
  if (name === 'bench') return run([...cassettes, ...(baseServer ? [`--against=${baseServer.text}`] : [])]);
  const usage = cassettes.map((path) => `--usage=${path}`);
  if (snapshot) return run([snapshot, ...usage]);
  if (!baseServer) return { status: 'skipped', reason: 'it needs the input base-server or snapshot' };
  const surface = join(folder, 'base.surface.json');
  const { code, stderr } = await mcprec(['snapshot', '-o', surface, ...config, ...baseServer.words]);
  return code === 0 ? run([surface, ...usage]) : couldNotRun(name, 'the snapshot of base-server', stderr);
}
