import { statSync } from 'node:fs';
import { join, normalize, sep } from 'node:path';
import { McprecError } from '../base/error.ts';
import { EXTENSION } from './entry.ts';

const ignore = ['**/node_modules/**'];

function kindAt(path: string): 'folder' | 'file' | undefined {
  try {
    return statSync(path).isDirectory() ? 'folder' : 'file';
  } catch {
    return undefined;
  }
}

async function expand(path: string): Promise<string[]> {
  const kind = kindAt(path);
  // A plain name that doesn't exist is left for the reader, which says why and suggests another.
  if (kind === 'file' || (kind === undefined && !/[*?[{]/.test(path))) return [path];
  const { glob } = await import('tinyglobby');
  if (kind === 'folder')
    return (await glob(`**/*${EXTENSION}`, { cwd: path, ignore })).map((name) => join(path, name)).sort();
  const pattern = path.replaceAll(sep, '/');
  const found = await glob(pattern, { ignore, absolute: /^(\/|\w:)/.test(pattern) });
  return found.filter((name) => name.endsWith('.jsonl')).sort();
}

/** The cassettes that files, folders and globs name, each once. One that names none is an error unless `allowEmpty`. */
export async function findCassettes(paths: readonly string[], { allowEmpty = false } = {}): Promise<string[]> {
  const files = new Set<string>();
  for (const path of paths) {
    const found = await expand(path);
    if (found.length === 0 && !allowEmpty) {
      throw new McprecError(`found no cassette in ${path}`, {
        code: 'file-access',
        hint: `A cassette's name ends in ${EXTENSION}.`,
      });
    }
    for (const file of found) files.add(normalize(file));
  }
  return [...files];
}
