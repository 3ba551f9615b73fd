import { existsSync, statSync } from 'node:fs';
import { extname } from 'node:path';
import { McprecError } from '../base/error.ts';
import { refuseToOverwrite } from '../base/files/overwrite.ts';
import { replaceFile } from '../base/files/replace-file.ts';
import { type Report, wordReport } from '../base/finding.ts';
import { inertInGitHub } from '../base/text/github-log.ts';
import type { ReportFormat } from '../check/report/render.ts';
import type { Flags, FlagValues } from './command.ts';
import { say } from './say.ts';
import { COMMAND_LINE_VOICE } from './voice.ts';

function checkReportName(file: string): void {
  if (/\.(jsonl|rules\.json|surface\.json)$/i.test(file)) {
    throw new McprecError(`will not write a report over ${file}, which is named like one of mcprec's own files`, {
      hint: "--report takes the report's name, such as report.xml.",
    });
  }
  refuseToOverwrite(file, 'a report', /^\{\s*"version": ?\d+,\s*"command"|<testsuites?[\s>]/);
  if (existsSync(file) && statSync(file).isDirectory()) {
    throw new McprecError(`--report takes a file, and ${file} is a folder`);
  }
}

/** The flags of every command that checks something. */
export const REPORT_FLAGS = {
  format: { value: 'FORMAT', choices: ['text', 'json', 'markdown', 'junit'], help: 'What to print' },
  report: {
    value: 'FILE',
    many: true,
    check: checkReportName,
    help: 'Also write the report to a .txt, .json, .md or .xml (JUnit) file',
  },
} as const satisfies Flags;

const BY_EXTENSION: Record<string, ReportFormat> = {
  '.txt': 'text',
  '.json': 'json',
  '.md': 'markdown',
  '.xml': 'junit',
};

/** Whether to colour what goes to `stream`. */
export function wantsColor(stream: NodeJS.WriteStream): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return false;
  return FORCE_COLOR ? FORCE_COLOR !== '0' : stream.isTTY === true && TERM !== 'dumb';
}

/** Prints a report, writes its files, and resolves to the exit code. */
export async function printReport(found: Report, flags: FlagValues<typeof REPORT_FLAGS>): Promise<number> {
  const report = wordReport(found, COMMAND_LINE_VOICE);
  const { renderReport } = await import('../check/report/render.ts');
  process.stdout.write(inertInGitHub(renderReport(report, flags.format, { color: wantsColor(process.stdout) })));
  if (process.env.GITHUB_ACTIONS === 'true') {
    const { reportToGitHub } = await import('../check/report/github.ts');
    reportToGitHub(report, { env: process.env, write: (text) => process.stderr.write(text), warn: say });
  }
  for (const file of flags.report) {
    // Again, since the run may have saved something else under that name.
    checkReportName(file);
    replaceFile(file, renderReport(report, BY_EXTENSION[extname(file).toLowerCase()] ?? flags.format));
  }
  return report.ok ? 0 : 1;
}
