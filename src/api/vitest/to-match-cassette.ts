import { describe, test } from 'vitest';
import { findCassettes } from '../../cassette/find.ts';
import type { VerifyOptions } from '../../check/verify/options.ts';
import type { Target } from '../../transport/target.ts';
import { verify } from '../verify.ts';
import { snapshotMode } from './test-scope.ts';
import { reportInTest, rethrowInTest, warnInTest } from './voice.ts';

export type MatchCassetteOptions = Omit<VerifyOptions, 'jobs' | 'shard' | 'onProgress'>;

/**
 * Passes when a server gives the answers that a cassette holds, as `mcprec verify` judges them. Under `vitest -u` the
 * cassette takes the live answers.
 *
 * @example
 * await expect({ command: 'node', args: ['server.js'] }).toMatchCassette('cassettes/notes.mcp.jsonl');
 */
export async function toMatchCassette(
  this: { isNot?: boolean },
  server: Target,
  cassette: string,
  options: MatchCassetteOptions = {},
): Promise<{ pass: boolean; message(): string }> {
  const update = options.update ?? (!this.isNot && !options.learn && snapshotMode() === 'all');
  const warn = warnInTest(options);
  // A test may always give `force`, though only a run with -u has a use for it.
  const updating = update ? { update, force: options.force } : { update: undefined, force: undefined };
  const report = await verify(cassette, server, { ...options, ...updating, warn }).catch(rethrowInTest);
  // A passing test prints nothing, which must not hide that calls were left out.
  if (report.ok && !options.only && !options.skip && report.checks.some(({ status }) => status === 'skipped')) {
    warn(`${cassette}: ${report.summary}`);
  }
  const message = (): string =>
    `expected the server ${report.ok ? 'not ' : ''}to match ${cassette}\n\n${reportInTest(report)}`;
  return { pass: report.ok, message };
}

/**
 * A test for each cassette that a folder or glob names, which passes when the server matches it.
 *
 * @example
 * testCassettes('cassettes', { command: 'node', args: ['server.js'] });
 */
export function testCassettes(
  cassettes: string | readonly string[],
  server: Target,
  options: MatchCassetteOptions = {},
): void {
  const paths = [cassettes].flat();
  describe(paths.join(', '), async () => {
    const files = await findCassettes(paths).catch((error: unknown) => {
      test('has a cassette', () => Promise.reject(error));
      return [];
    });
    for (const file of files) {
      // No limit on the test as a whole, since each of its calls has one.
      test(file, { timeout: 0 }, ({ expect }) => expect(server).toMatchCassette(file, options));
    }
  });
}
