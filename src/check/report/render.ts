import { extname } from 'node:path';
import { McprecError } from '../../base/error.ts';
import type { Report } from '../../base/finding.ts';
import { anyOf } from '../../base/text/choice.ts';
import { renderJson } from './json.ts';
import { renderJunit } from './junit.ts';
import { renderMarkdown } from './markdown.ts';
import { renderSarif, SARIF_START } from './sarif.ts';
import { renderText } from './text.ts';

interface Renderer {
  /** What the name of a file in this format ends in. */
  extension: string;
  /** For the help, where the extension doesn't tell the format. */
  title?: string;
  /** How a report in this format starts, by which the overwrite guard knows it. Text has no mark. */
  start?: RegExp;
  render(report: Report, color: boolean): string;
}

/** Every format of a report. The flags' choices and help, and the format of a file, come from here. */
export const REPORT_FORMATS = {
  text: { extension: '.txt', render: renderText },
  json: {
    extension: '.json',
    start: /^\{\s*"version":\s*\d+,\s*"command":\s*"[a-z]+",\s*"ok":\s*(?:true|false),\s*"summary":/,
    render: renderJson,
  },
  markdown: { extension: '.md', start: /^### [✅❌] mcprec [a-z]+: /u, render: renderMarkdown },
  junit: {
    extension: '.xml',
    title: 'JUnit',
    start: /^(?:<\?xml [^>]*>\s*)?<testsuites\s+name="mcprec [a-z]+"/,
    render: renderJunit,
  },
  sarif: { extension: '.sarif', start: SARIF_START, render: renderSarif },
} satisfies Record<string, Renderer>;

export type ReportFormat = keyof typeof REPORT_FORMATS;

export const REPORT_FORMAT_NAMES = Object.keys(REPORT_FORMATS) as ReportFormat[];

/** The format that a file's name asks for, if any. */
export function formatOfFile(file: string): ReportFormat | undefined {
  // The standard gives SARIF both endings.
  if (/\.sarif\.json$/i.test(file)) return 'sarif';
  const extension = extname(file).toLowerCase();
  return REPORT_FORMAT_NAMES.find((name) => REPORT_FORMATS[name].extension === extension);
}

/**
 * The report of a check, such as `verify` or `lint`, as the command line prints it. Only text has colour.
 *
 * @example
 * const report = await verify('cassettes', { command: 'node', args: ['server.js'] });
 * assert.ok(report.ok, renderReport(report, 'text'));
 */
export function renderReport(report: Report, format: ReportFormat = 'text', { color = false } = {}): string {
  if (!REPORT_FORMAT_NAMES.includes(format)) {
    const problem = `a report's format is ${anyOf(REPORT_FORMAT_NAMES)}, not ${JSON.stringify(format)}`;
    throw new McprecError(problem, { code: 'usage' });
  }
  const renderer: Renderer = REPORT_FORMATS[format];
  return renderer.render(report, color);
}
