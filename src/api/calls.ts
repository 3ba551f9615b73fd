import { McprecError, type Warn } from '../base/error.ts';
import { requireChoice } from '../base/text/choice.ts';
import { warnFor } from '../base/warn-in.ts';
import { findCassettes } from '../cassette/find.ts';
import type { ReadingOptions } from '../config/common-options.ts';
import type { CallFilter } from '../inspect/calls/filter.ts';
import type { CallRecord } from '../inspect/export/call-record.ts';
import { type ExporterOptions, namedExporters } from '../inspect/export/named-exporters.ts';
import { pathsOf } from './arguments.ts';
import { requireKnownOptions } from './option-names.ts';

export interface ReadCallsOptions extends ReadingOptions {
  filter?: CallFilter;
}

export interface ExportCallsOptions extends ReadCallsOptions {
  /** By default the file's extension, or else JSON. */
  format?: 'json' | 'csv' | 'har';
}

export interface SendCallsOptions extends ReadCallsOptions, ExporterOptions {}

/** The files that `cassettes` name, and `options` with the default for `warn`. */
export async function reading<Options extends ReadingOptions>(
  cassettes: string | readonly string[],
  options: Options,
): Promise<[files: string[], options: Omit<Options, 'warn'> & { warn: Warn }]> {
  requireKnownOptions(options);
  return [await findCassettes(pathsOf(cassettes)), { ...options, warn: warnFor(options.warn) }];
}

/**
 * Streams the requests in cassettes of any size, each with its outcome, in the order in which they ended.
 *
 * @example
 * for await (const call of readCalls('cassettes', { filter: { errors: true } })) console.log(call.name, call.error);
 */
export async function* readCalls(
  cassettes: string | readonly string[],
  options: ReadCallsOptions = {},
): AsyncGenerator<CallRecord, void, undefined> {
  const [feature, { recordOf }] = await Promise.all([
    import('../inspect/calls/read-calls.ts'),
    import('../inspect/export/call-record.ts'),
  ]);
  for await (const batch of feature.readCalls(...(await reading(cassettes, options)))) yield* batch.map(recordOf);
}

/**
 * Writes a record for each call in cassettes to a JSON, CSV or HAR file, which is only replaced once it is whole.
 *
 * @example
 * await exportCalls('cassettes', 'calls.csv');
 */
export async function exportCalls(
  cassettes: string | readonly string[],
  file: string,
  options: ExportCallsOptions = {},
): Promise<void> {
  if (typeof file !== 'string') throw new McprecError('exportCalls needs a file to write, such as calls.csv');
  const [{ exportPieces, FORMAT_NAMES }, { streamToFile }] = await Promise.all([
    import('../inspect/export/formats.ts'),
    import('../base/files/stream-file.ts'),
  ]);
  requireChoice('format', options.format, FORMAT_NAMES);
  const [files, read] = await reading(cassettes, options);
  await streamToFile(file, exportPieces(files, file, read));
}

/**
 * Sends the calls in cassettes to a tracing back end, a database or both. Rejects unless all of them arrive.
 *
 * @example
 * await sendCalls('cassettes', { store: 'sqlite:calls.db' });
 */
export async function sendCalls(cassettes: string | readonly string[], options: SendCallsOptions): Promise<void> {
  if ((options?.otlp ?? options?.store) === undefined) {
    throw new McprecError('sendCalls needs a back end', {
      hint: "Give { store: 'sqlite:calls.db' }, { otlp: 'http://localhost:4318' } or both.",
    });
  }
  const [files, read] = await reading(cassettes, options);
  const { sendCassettes } = await import('../inspect/export/delivery/send.ts');
  for (const exporter of await namedExporters(options, read.warn)) await sendCassettes(files, exporter, read);
}
