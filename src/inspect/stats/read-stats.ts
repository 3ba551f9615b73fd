import { McprecError } from '../../base/error.ts';
import { fitsWildcard } from '../../base/text/wildcard.ts';
import type { ReadOptions } from '../../cassette/parser.ts';
import type { Call } from '../calls/call.ts';
import { Copies } from '../calls/copies.ts';
import { type CallFilter, passes } from '../calls/filter.ts';
import { Misspellings } from '../calls/misspellings.ts';
import { readCalls } from '../calls/read-calls.ts';
import { Offers } from './offers.ts';
import type { SummaryOptions } from './options.ts';
import { type Stats, Summary } from './summary.ts';

export interface StatsSettings extends SummaryOptions, ReadOptions {
  filter?: CallFilter;
  /** Hears of a cassette that can't be read to its end, and lets the others be read. Without it, that throws. */
  onDamage?(error: McprecError): void;
  /** Hears of each call that is counted. */
  onCall?(call: Call): void;
}

/**
 * Sums up the calls in cassettes, which are streamed and may be of any size.
 *
 * @example
 * const { rows } = await readStats(['cassettes/notes.mcp.jsonl'], { sort: 'p95' });
 * console.log(`the slowest tool is ${rows[0].name}`);
 */
export async function readStats(files: readonly string[], options: StatsSettings = {}): Promise<Stats> {
  const { filter = {}, onDamage } = options;
  const summary = new Summary(options);
  const offers = new Offers();
  const copies = new Copies();
  const misspellings = new Misspellings(filter);
  for (const file of files) {
    try {
      // Unfiltered, because a listing says what is offered even when it is not among the calls to count.
      for await (const batch of readCalls([file], { ...options, filter: undefined }, copies)) {
        for (const { call, exchange } of batch) {
          if (passes(call, { session: filter.session })) offers.add(exchange);
          misspellings.see(call);
          if (!passes(call, filter)) continue;
          summary.add(call);
          options.onCall?.(call);
        }
      }
    } catch (error) {
      if (!onDamage || !(error instanceof McprecError)) throw error;
      onDamage(error);
    }
  }
  for (const remark of misspellings.remarks()) options.warn?.(remark);
  const { tools = [], methods = [] } = filter;
  const inScope = (name: string): boolean => tools.length === 0 || tools.some((tool) => fitsWildcard(tool, name));
  return summary.stats(methods.length > 0 ? [] : offers.tools().filter(({ name }) => inScope(name)));
}
