import type { Report } from '../base/finding.ts';
import { parseDuration } from '../base/text/quantity.ts';
import type { VerifyOptions } from '../check/verify/options.ts';
import type { Target } from '../transport/target.ts';
import { pathsOf, requireServer } from './arguments.ts';
import { defaultsFor } from './defaults.ts';

/**
 * Sends the recorded client's side of cassettes (files, folders or globs) to a live server, and compares the answers.
 *
 * @example
 * const report = await verify('cassettes', { command: 'node', args: ['server.js'] });
 * assert.ok(report.ok, renderReport(report));
 */
export async function verify(
  cassettes: string | readonly string[],
  server: Target,
  options: VerifyOptions = {},
): Promise<Report> {
  requireServer(server);
  const [{ config, ...common }, feature] = await Promise.all([
    defaultsFor(options),
    import('../check/verify/verify.ts'),
  ]);
  const { ignore = [], timeout } = config.verify;
  const timeoutMs = timeout === undefined ? undefined : parseDuration('verify.timeout', String(timeout));
  return feature.verify(pathsOf(cassettes), server, {
    ...options,
    ...common,
    timeoutMs: options.timeoutMs ?? timeoutMs,
    ignore: [...ignore, ...(options.ignore ?? [])],
  });
}
