import { McprecError } from '../../base/error.ts';
import type { Report } from '../../base/finding.ts';
import { renderJson } from './json.ts';
import { renderJunit } from './junit.ts';
import { renderMarkdown } from './markdown.ts';
import { renderText } from './text.ts';

export type ReportFormat = 'text' | 'json' | 'markdown' | 'junit';

/**
 * The report of `verify`, `diff` or `bench` as the command line prints it. Only text has colour.
 *
 * @example
 * const report = await verify('cassettes', { command: 'node', args: ['server.js'] });
 * assert.ok(report.ok, renderReport(report, 'text'));
 */
export function renderReport(report: Report, format: ReportFormat = 'text', { color = false } = {}): string {
  switch (format) {
    case 'text':
      return renderText(report, color);
    case 'json':
      return renderJson(report);
    case 'markdown':
      return renderMarkdown(report);
    case 'junit':
      return renderJunit(report);
    default:
      throw new McprecError(`a report's format is text, json, markdown or junit, not ${JSON.stringify(format)}`);
  }
}
