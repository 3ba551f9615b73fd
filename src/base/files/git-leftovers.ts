/** What git can leave in place of a file's content. */
import { McprecError } from '../error.ts';

const CONFLICT_MARKER = /^(?:(?:<{7,}|>{7,}|\|{7,})(?: .*)?|={7,})\r?$/;
const CONFLICT_EDGE = /^(?:<{7,}|>{7,})(?: |\r?$)/m;

export const isConflictMarker = (line: string): boolean => CONFLICT_MARKER.test(line);

export const isLfsPointer = (text: string): boolean => text.startsWith('version https://git-lfs');

export function mergeConflict(file: string, line: number): McprecError {
  return new McprecError('the file has an unresolved merge conflict', {
    code: 'bad-file',
    location: { file, line },
    hint: 'Resolve it and remove the markers, or take one side with git checkout --ours or --theirs.',
  });
}

export function lfsPointer(file: string): McprecError {
  return new McprecError('the file is a Git LFS pointer, and its content is not here', {
    code: 'bad-file',
    location: { file },
    hint: 'Run: git lfs pull\nIn GitHub Actions, give actions/checkout "lfs: true".',
  });
}

/** Throws if `text` is a Git LFS pointer or has a merge conflict, which a parser would report as some other mistake. */
export function refuseGitLeftovers(text: string, file: string): void {
  if (isLfsPointer(text)) throw lfsPointer(file);
  const marker = CONFLICT_EDGE.exec(text);
  if (marker) throw mergeConflict(file, text.slice(0, marker.index).split(/\r\n?|\n/).length);
}

/** The two texts that a merge conflict mixes. A text without one is its own only side. */
export function conflictSides(text: string): string[] {
  if (!CONFLICT_EDGE.test(text)) return [text];
  const ours: string[] = [];
  const theirs: string[] = [];
  const sidesAfter: Record<string, string[][]> = { '<': [ours], '|': [], '=': [theirs], '>': [ours, theirs] };
  let sides = [ours, theirs];
  for (const line of text.split('\n')) {
    if (isConflictMarker(line)) sides = sidesAfter[line.charAt(0)] ?? sides;
    else for (const side of sides) side.push(line);
  }
  return [ours.join('\n'), theirs.join('\n')];
}
