import { appendFileSync, statSync } from 'node:fs';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { type Location, reasonOf, type Warn } from '../../base/error.ts';
import type { Check, Finding, Report } from '../../base/finding.ts';
import { workflowCommand } from '../../base/text/github-log.ts';
import { clip, printable, printableLines } from '../../base/text/printable.ts';
import { count } from '../../base/text/words.ts';
import { COMMON_CAUSE, groupedByCause } from './by-cause.ts';
import { renderMarkdown } from './markdown.ts';
import { findingLines } from './text.ts';

// GitHub's limits for one step. Past them it drops annotations in silence, and the whole summary.
const MAX_OF_A_LEVEL = 10;
const MAX_MESSAGE_LENGTH = 4000;
const MAX_SUMMARY_BYTES = 1024 * 1024;

const LEVELS = ['error', 'warning'] as const;

/** Names a file that collects annotations, a line of JSON each, in a step that runs several commands. */
export const HELD_ANNOTATIONS = 'MCPREC_HELD_ANNOTATIONS';

/** One command's annotations of one level. */
export interface Annotations {
  command: string;
  level: Finding['level'];
  /** The first few, as the runner takes them. */
  lines: string[];
  total: number;
}

/** A place as GitHub wants it, from the root of the repository. A file outside it can't be annotated. */
function placeIn(workspace: string, location: Location | undefined): Record<string, string | number | undefined> {
  if (!location) return {};
  const path = relative(workspace, resolve(location.file));
  if (isAbsolute(path) || path.split(sep)[0] === '..') return {};
  return { file: path.replaceAll(sep, '/'), line: location.line };
}

function annotationsOf(level: Finding['level'], { command, checks, sides }: Report, workspace: string): Annotations {
  const annotate = (check: Check, findings: Finding[]): string => {
    const shownAt = findings[0]?.location ?? check.location;
    const title = clip(printable(`mcprec ${command}: ${check.name}`), 200);
    const lines = findings.flatMap((finding) => findingLines(finding, { sides, shownAt }));
    const message = clip(lines.join('\n'), MAX_MESSAGE_LENGTH);
    return workflowCommand(level, { ...placeIn(workspace, shownAt), title }, message);
  };
  const found = groupedByCause(checks).flatMap((check) => {
    const ofLevel = check.findings.filter((finding) => finding.level === level);
    // A cause and its example are one annotation.
    const parts = ofLevel[0]?.rule === COMMON_CAUSE ? [ofLevel] : ofLevel.map((finding) => [finding]);
    return parts.map((findings) => ({ check, findings }));
  });
  return {
    command,
    level,
    lines: found.slice(0, MAX_OF_A_LEVEL).map(({ check, findings }) => annotate(check, findings)),
    total: found.length,
  };
}

/** As many annotations of one level as GitHub keeps. The commands take turns, so that none is crowded out. */
function fitted(level: Finding['level'], all: readonly Annotations[]): string[] {
  const sources = all.filter((source) => source.level === level && source.total > 0);
  const total = sources.reduce((sum, source) => sum + source.total, 0);
  if (total <= MAX_OF_A_LEVEL) return sources.flatMap(({ lines }) => lines);

  const offered = sources.flatMap(({ lines }) => lines.map((line, turn) => ({ line, turn })));
  const kept = new Set(offered.toSorted((a, b) => a.turn - b.turn).slice(0, MAX_OF_A_LEVEL - 1));
  const title = sources.length === 1 ? `mcprec ${sources[0]?.command}` : 'mcprec';
  const rest = `${count(total - kept.size, `more ${level}`)}: see the job's summary or log`;
  return [...offered.filter((one) => kept.has(one)).map(({ line }) => line), workflowCommand(level, { title }, rest)];
}

/** The lines for the runner, from all the commands of one step. */
export function shareAnnotations(all: readonly Annotations[]): string {
  return LEVELS.flatMap((level) => fitted(level, all)).join('');
}

/** Advice on the whole run is a notice, which takes none of the room for errors and warnings. */
function adviceOf({ command, hint }: Report): string[] {
  if (!hint) return [];
  return [workflowCommand('notice', { title: `mcprec ${command}` }, clip(printableLines(hint), MAX_MESSAGE_LENGTH))];
}

function appendSummary(file: string, markdown: string, warn: Warn): void {
  try {
    const used = statSync(file, { throwIfNoEntry: false })?.size ?? 0;
    if (used + Buffer.byteLength(markdown) > MAX_SUMMARY_BYTES) warn('the job summary has no room for this report');
    else appendFileSync(file, markdown);
  } catch (error) {
    warn(`cannot write the job summary ${file}: ${reasonOf(error)}`);
  }
}

/**
 * Shows a report in GitHub Actions: in the job summary, and its errors and warnings on the lines that they point to.
 * `write` takes the lines for the runner. A summary that can't be written is a warning, and changes no outcome.
 *
 * @example
 * reportToGitHub(report, { env: process.env, write: (text) => process.stderr.write(text), warn: console.warn });
 */
export function reportToGitHub(
  report: Report,
  { env, write, warn }: { env: NodeJS.ProcessEnv; write(text: string): unknown; warn: Warn },
): void {
  const workspace = env.GITHUB_WORKSPACE || process.cwd();
  const annotations = LEVELS.map((level) => annotationsOf(level, report, workspace));
  const held = env[HELD_ANNOTATIONS];
  if (held) appendFileSync(held, annotations.map((ofLevel) => `${JSON.stringify(ofLevel)}\n`).join(''));
  write([held ? '' : shareAnnotations(annotations), ...adviceOf(report)].join(''));
  if (env.GITHUB_STEP_SUMMARY) appendSummary(env.GITHUB_STEP_SUMMARY, `${renderMarkdown(report)}\n`, warn);
}
