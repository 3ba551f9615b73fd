import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { codeOf, McprecError, reasonOf } from '../error.ts';
import { closest } from '../text/closest.ts';
import { decodeText } from './encoding.ts';

/** A name up to its first dot, and the rest. A dot at the very start belongs to the first part. */
const splitName = (name: string): string[] => /^(.[^.]*)(.*)$/s.exec(name)?.slice(1) ?? [];

function similarName(name: string, names: string[]): string | undefined {
  const [stem = '', ending] = splitName(name);
  // A long ending that all cassettes share would make any two short names look alike.
  const alike = names.filter((other) => {
    const [otherStem = '', otherEnding] = splitName(other);
    return otherEnding !== ending || closest(stem, [otherStem]) !== undefined;
  });
  return names.find((other) => other.startsWith(`${name}.`)) ?? closest(name, alike);
}

function similarFile(file: string): string | undefined {
  const moved = [file.replaceAll('\\', '/'), join('cassettes', file)].find((other) => existsSync(other));
  if (moved) return moved;
  try {
    const name = similarName(basename(file), readdirSync(dirname(file)));
    return name && join(dirname(file), name);
  } catch {
    return undefined;
  }
}

/** The error for a file that could not be opened, with the likely one if the name is misspelt. */
export function cannotRead(file: string, cause: unknown): McprecError {
  const similar = codeOf(cause) === 'ENOENT' ? similarFile(file) : undefined;
  const hint = similar && `Did you mean ${similar}?`;
  return new McprecError(`cannot read ${file}: ${reasonOf(cause)}`, { code: 'file-access', hint, cause });
}

/** A whole file as text, however it was saved. */
export function readText(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw cannotRead(file, error);
  }
  return decodeText(bytes, file);
}
