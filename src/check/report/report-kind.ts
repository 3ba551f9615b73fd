import type { OutputKind } from '../../base/files/overwrite.ts';
import type { FileSample } from '../../base/files/sample.ts';
import { REPORT_FORMATS } from './render.ts';

const TALLY = String.raw`[\d,]+ (?:failed|skipped|updated|passed)`;
const CASSETTES = String.raw`[\d,]+ cassettes?`;
/** The last line of a text report, for each command. Those of earlier releases stay here. */
const SUMMARIES = {
  verify: new RegExp(`^${TALLY}(?:, ${TALLY})* in ${CASSETTES}\\b`),
  stats: new RegExp(`^${TALLY}(?:, ${TALLY})*$`),
  diff: /^(?:No change\.(?:$| The tool listing costs )|[\d,]+ [\w, ]+\. Suggested version bump: \w+\.)/,
  lint: /^Linted (?:[\d,]+ \w+|no item)[\w, ]*: (?:no findings|[\d,]+ (?:error|warning|note))/,
  bench: /^(?:[\d,]+ |no (?:tool )?call could be ).*\([\d,]+ rounds?\)$/,
  audit: new RegExp(`^${CASSETTES} (?:intact$|failed the audit)`),
  redact: new RegExp(`^(?:Hid|Found) (?:no|[\\d,]+) secrets? in ${CASSETTES}\\b`),
};
/** A check's heading, or that of bench's or lint's table. */
const FIRST_BLOCK = /^(?:(?:FAIL|SKIP|WARN|NOTE) |.* {2}p50 {2}|heaviest tools {2})/;

/** A text report has no mark of its own, so it is told by its summary, and by having nothing else before its blocks. */
function isTextReport({ head, tail }: FileSample): boolean {
  const lastLine = tail.slice(tail.lastIndexOf('\n') + 1);
  const isOneBlock = !/\n\r?\n/.test(head);
  return Object.values(SUMMARIES).some((summary) => summary.test(lastLine)) && (isOneBlock || FIRST_BLOCK.test(head));
}

function hasOwnStart({ head }: FileSample): boolean {
  return Object.values(REPORT_FORMATS).some((format) => 'start' in format && format.start.test(head));
}

/** A report of any command, in any format. */
export const REPORT_KIND: OutputKind = {
  name: 'a report',
  isOwn: (sample) => hasOwnStart(sample) || isTextReport(sample),
};
