import type { BenchOptions } from '../check/bench/options.ts';
import type { BenchReport } from '../check/bench/report.ts';
import type { Target } from '../transport/target.ts';
import { pathsOf, requireServer } from './arguments.ts';
import { defaultsFor } from './defaults.ts';

/**
 * Measures a server's latency with the calls in cassettes (files, folders or globs). The report fails for a call that
 * no longer works, a broken budget, or a slowdown that is both significant and over the threshold.
 *
 * @example
 * const report = await bench('cassettes/notes.mcp.jsonl', { command: 'node', args: ['server.js'] }, {
 *   against: { command: 'node', args: ['base/server.js'] },
 * });
 * assert.ok(report.ok, renderReport(report));
 */
export async function bench(
  cassettes: string | readonly string[],
  server: Target,
  options: BenchOptions = {},
): Promise<BenchReport> {
  requireServer(server);
  if (options.against !== undefined) requireServer(options.against);
  const [{ config, ...common }, feature] = await Promise.all([defaultsFor(options), import('../check/bench/bench.ts')]);
  return feature.bench(pathsOf(cassettes), server, { ...options, ...common, defaults: config.bench });
}
