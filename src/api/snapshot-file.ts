import { McprecError } from '../base/error.ts';
import { refuseToOverwrite } from '../base/files/overwrite.ts';
import { replaceFile } from '../base/files/replace-file.ts';
import type { SnapshotOptions } from '../check/drift/options.ts';
import { formatSurface, SURFACE_FORMAT, type Surface } from '../check/drift/surface.ts';
import type { Target } from '../transport/target.ts';
import { snapshot } from './drift.ts';

function checkSnapshotName(file: string): void {
  if (file.endsWith('.jsonl')) {
    throw new McprecError(`will not write a snapshot to ${file}, which is named like a cassette`, {
      code: 'would-overwrite',
      hint: 'A snapshot is one JSON document. Name it NAME.surface.json.',
    });
  }
  // One with that name may hold anything by now, such as the marks of a merge conflict.
  if (file.endsWith('.surface.json')) return;
  refuseToOverwrite(file, 'a snapshot', new RegExp(`"${SURFACE_FORMAT}"|^\\{\\s*"tools"`));
}

/** Takes a snapshot and writes it to `file`. A name that would cost another file is refused before the server starts. */
export async function saveSnapshot(file: string, server: Target, options: SnapshotOptions): Promise<Surface> {
  checkSnapshotName(file);
  const surface = await snapshot(server, options);
  replaceFile(file, formatSurface(surface));
  return surface;
}
