import { extname, resolve } from 'node:path';
import { option, phrase } from '../../base/advice.ts';
import { McprecError } from '../../base/error.ts';
import { checkOutputFile, type OutputKind } from '../../base/files/overwrite.ts';
import { EXTENSION } from '../../cassette/entry.ts';
import type { ReadOptions } from '../../cassette/parser.ts';
import type { CallFilter } from '../calls/filter.ts';
import { readCalls } from '../calls/read-calls.ts';
import { exportText } from './call-record.ts';
import { CSV_FORMAT } from './csv.ts';
import { HAR_FORMAT } from './har.ts';
import { JSON_FORMAT } from './json.ts';
import { FORMAT_NAMES } from './options.ts';

const FORMATS = { json: JSON_FORMAT, csv: CSV_FORMAT, har: HAR_FORMAT };

/** How an export starts in JSON, in CSV and in HAR. A browser's HAR names another creator. */
const OWN_STARTS = [
  /^\{\s*"version":\s*\d+,\s*"calls":\s*\[\s*(?:\]\s*\}$|\{\s*"time":\s*[^,]+,\s*"file":)/,
  /^time,server,client,from,method,name,status,latencyMs,/,
  /^\{\s*"log":\s*\{\s*"version":\s*"1\.2",\s*"creator":\s*\{\s*"name":\s*"mcprec"/,
];

export const EXPORT_KIND: OutputKind = {
  name: 'an export',
  isOwn: ({ head }) => OWN_STARTS.some((start) => start.test(head)),
};

function formatOf(output = ''): keyof typeof FORMATS {
  const extension = extname(output).slice(1).toLowerCase() || 'json';
  const format = FORMAT_NAMES.find((name) => name === extension);
  if (format) return format;
  throw new McprecError(`cannot tell the format from ${output}`, {
    code: 'usage',
    hint: phrase`End the name in .json, .csv or .har, or give ${option('format')}.`,
  });
}

/**
 * The text of an export that is bound for the file `output`, or without one for a stream. A name that would cost a
 * cassette is refused at once, and the cassettes are only read as the text is.
 */
export function exportPieces(
  files: readonly string[],
  output: string | undefined,
  options: ReadOptions & { filter?: CallFilter; format?: keyof typeof FORMATS },
): AsyncGenerator<string> {
  if (output !== undefined && (output.endsWith(EXTENSION) || files.some((file) => resolve(file) === resolve(output)))) {
    throw new McprecError(`${output} is a cassette's name, and an export is not a cassette`, {
      code: 'would-overwrite',
      hint: 'Choose a name that ends in .json, .csv or .har.',
    });
  }
  if (output !== undefined) checkOutputFile(output, EXPORT_KIND);
  return exportText(FORMATS[options.format ?? formatOf(output)], readCalls(files, options));
}
