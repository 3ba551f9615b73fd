import { extname, resolve } from 'node:path';
import { McprecError } from '../../base/error.ts';
import { refuseToOverwrite } from '../../base/files/overwrite.ts';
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
const OWN_START = /^\{\s*("version": ?\d+,\s*"calls"|"log")|^time,server,client,/;

function formatOf(output = ''): keyof typeof FORMATS {
  const extension = extname(output).slice(1).toLowerCase() || 'json';
  const format = FORMAT_NAMES.find((name) => name === extension);
  if (format) return format;
  throw new McprecError(`cannot tell the format from ${output}`, {
    hint: 'End the name in .json, .csv or .har, or give --format.',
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
      hint: 'Give -o a name that ends in .json, .csv or .har.',
    });
  }
  if (output !== undefined) refuseToOverwrite(output, 'an export', OWN_START);
  return exportText(FORMATS[options.format ?? formatOf(output)], readCalls(files, options));
}
