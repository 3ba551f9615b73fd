import { createRequire } from 'node:module';

let library: typeof import('jsonc-parser') | undefined;

/** The reader of JSON with comments. It loads at its first use, since most runs read no file that needs it. */
export function jsonc(): typeof import('jsonc-parser') {
  library ??= createRequire(import.meta.url)('jsonc-parser') as typeof import('jsonc-parser');
  return library;
}
