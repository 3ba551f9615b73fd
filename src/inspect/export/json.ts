import { stringifyJson } from '../../base/json/json.ts';
import { printableJson } from '../../base/text/printable-json.ts';
import { type ExportFormat, recordOf } from './call-record.ts';

/** One JSON document, with a line for each call. */
export const JSON_FORMAT: ExportFormat = {
  head: '{"version":1,"calls":[',
  item: (call) => `\n${printableJson(stringifyJson(recordOf(call)))}`,
  separator: ',',
  tail: '\n]}\n',
};
