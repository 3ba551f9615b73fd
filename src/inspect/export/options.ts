import { choice } from '../../config/options/kinds.ts';
import type { OptionTable } from '../../config/options/table.ts';
import { EXPORTER_OPTIONS, type ExporterOptions } from '../../config/shared/exporters.ts';
import { READ_CALLS_OPTIONS, type ReadCallsOptions } from '../calls/options.ts';

export const FORMAT_NAMES = ['json', 'csv', 'har'] as const;

export interface ExportCallsOptions extends ReadCallsOptions {
  /** By default the file's extension, or else JSON. */
  format?: (typeof FORMAT_NAMES)[number];
}

export const EXPORT_CALLS_OPTIONS: OptionTable<ExportCallsOptions> = {
  format: choice(FORMAT_NAMES, { value: 'FORMAT', help: "By default the output file's extension, or else json" }),
  ...READ_CALLS_OPTIONS,
};

export interface SendCallsOptions extends ReadCallsOptions, ExporterOptions {}

export const SEND_CALLS_OPTIONS: OptionTable<SendCallsOptions> = { ...EXPORTER_OPTIONS, ...READ_CALLS_OPTIONS };
