import { describe, test } from 'vitest';
import type { Report } from '../../base/finding.ts';
import { findCassettes } from '../../cassette/find.ts';
import { renderReport } from '../../check/report/render.ts';
import type { VerifyOptions } from '../../check/verify/options.ts';
import type { Target } from '../../transport/target.ts';
import { processWarning } from '../defaults.ts';
import { verify } from '../verify.ts';
import { snapshotMode } from './test-scope.ts';

export type MatchCassetteOptions = Omit<VerifyOptions, 'jobs' | 'shard' | 'onProgress'>;

const IN_A_TEST: Record<string, string> = {
  '--update': 'vitest -u',
  '--learn': 'mcprec verify --learn',
  '--allow-destructive': '{ allowDestructive: true }',
  '--timeout': '{ timeoutMs }',
  '--only': '{ only }',
  '--skip': '{ skip }',
  '--runs': '{ runs }',
};

/** The report with remedies that a test can follow, in place of the command's flags. */
function forATest(report: Report): Report {
  const reword = (text: string): string => text.replace(/--[a-z-]+/g, (flag) => IN_A_TEST[flag] ?? flag);
  const checks = report.checks.map((check) => ({
    ...check,
    findings: check.findings.map((finding) => ({ ...finding, hint: finding.hint && reword(finding.hint) })),
  }));
  return { ...report, checks };
}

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
  const update = !this.isNot && !options.learn && snapshotMode() === 'all';
  const report = await verify(cassette, server, { update, ...options });
  // A passing test prints nothing, which must not hide that calls were left out.
  if (report.ok && !options.only && !options.skip && report.checks.some(({ status }) => status === 'skipped')) {
    (options.warn ?? processWarning)(`${cassette}: ${report.summary}`);
  }
  const message = (): string =>
    `expected the server ${report.ok ? 'not ' : ''}to match ${cassette}\n\n${renderReport(forATest(report))}`;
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
