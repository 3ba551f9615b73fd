import type { Report } from '../base/finding.ts';
import type { DriftOptions, SnapshotOptions } from '../check/drift/options.ts';
import type { Surface } from '../check/drift/surface.ts';
import type { Target } from '../transport/target.ts';
import { requireServer } from './arguments.ts';
import { defaultsFor } from './defaults.ts';

/**
 * Asks a live server for all that it offers, over every page. It calls no tool.
 *
 * @example
 * const { tools } = await snapshot({ command: 'node', args: ['server.js'] });
 */
export async function snapshot(server: Target, options: SnapshotOptions = {}): Promise<Surface> {
  requireServer(server);
  const [{ redact, warn }, feature] = await Promise.all([defaultsFor(options), import('../check/drift/snapshot.ts')]);
  return feature.snapshot(server, { ...options, redact, warn });
}

/**
 * Finds what changed between two versions of a server, and what that breaks. A side given as a string is a snapshot, a
 * cassette or a `tools/list` result, in a file or at `REVISION:PATH` in git. The new side may be a live server.
 *
 * @example
 * const report = await diffSurfaces('cassettes/notes.surface.json', { command: 'node', args: ['server.js'] });
 * assert.ok(report.ok, renderReport(report));
 */
export async function diffSurfaces(
  before: Surface | string,
  after: Surface | string | Target,
  options: DriftOptions = {},
): Promise<Report> {
  const [{ config, ...common }, feature] = await Promise.all([
    defaultsFor(options),
    import('../check/drift/diff-surfaces.ts'),
  ]);
  const { failOn, rules, accept = [] } = config.drift;
  return feature.diffSurfaces(before, after, {
    ...options,
    ...common,
    failOn: options.failOn ?? failOn,
    rules: { ...rules, ...options.rules },
    accept: [...accept, ...(options.accept ?? [])],
    usage: [options.usage ?? []].flat(),
  });
}
