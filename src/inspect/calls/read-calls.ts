import type { ReadOptions } from '../../cassette/parser.ts';
import { readEntries } from '../../cassette/read.ts';
import { type Exchange, Tracker } from '../../cassette/tracker.ts';
import { type Call, callOf } from './call.ts';
import { Copies } from './copies.ts';
import { type CallFilter, passes } from './filter.ts';
import { Misspellings } from './misspellings.ts';

/** A call with the messages that it was made of. */
export interface ReadCall {
  call: Call;
  exchange: Exchange;
}

/**
 * The calls in cassettes, each once, some at a time and in the order in which they ended. Memory doesn't grow with the
 * calls. `copies` carries on from an earlier reading.
 */
export async function* readCalls(
  files: readonly string[],
  options: ReadOptions & { filter?: CallFilter } = {},
  copies: Copies = new Copies(),
): AsyncGenerator<ReadCall[]> {
  const misspellings = new Misspellings(options.filter);
  for (const file of files) {
    const batch: ReadCall[] = [];
    const tracker = new Tracker({
      settled(exchange) {
        if (copies.isCopy(exchange, file)) return;
        const call = callOf(exchange, file);
        misspellings.see(call);
        if (passes(call, options.filter ?? {})) batch.push({ call, exchange });
      },
    });
    for await (const entries of readEntries(file, options)) {
      for (const entry of entries) tracker.push(entry);
      yield batch.splice(0);
    }
    tracker.end();
    yield batch;
  }
  for (const remark of misspellings.remarks()) options.warn?.(remark);
}
