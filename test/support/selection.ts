// Sorts the test files by what they and their helpers import, so that nobody has to keep a list.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const TESTS = join(ROOT, 'test');

/** A quick run skips each test that starts the command, so the others in its file can stay. */
const SKIPS_BY_ITSELF = join(TESTS, 'support/cli.ts');

const SLOW_SIGNS = [
  // It starts a process.
  /'node:child_process'/,
  /\bprocess\.execPath\b/,
  // It needs the build.
  /['.]\/?dist\//,
  /from 'mcprec['/]/,
  // It needs a worker of its own, and the quick files share theirs.
  /\b(vi\.mock|useCassette|testCassettes)\(/,
  // It says why.
  /^\/\/ Not quick: /m,
];

/** The text of a file, and of each helper under test/ that it imports, however indirectly. */
function textsOf(file) {
  const texts = new Map([[file, readFileSync(file, 'utf8')]]);
  for (const [path, text] of texts) {
    for (const [, specifier] of text.matchAll(/^(?:import|export|\}) [^\n]*?'(\.[^']*\.ts)';$/gm)) {
      const helper = join(dirname(path), specifier);
      const isNew = helper.startsWith(TESTS + sep) && helper !== SKIPS_BY_ITSELF && !texts.has(helper);
      if (isNew) texts.set(helper, readFileSync(helper, 'utf8'));
    }
  }
  return [...texts.values()];
}

export const isQuick = (file) => !textsOf(file).some((text) => SLOW_SIGNS.some((sign) => sign.test(text)));

/** The quick test files, as paths from the repository's root. */
export function quickFiles() {
  const names = readdirSync(TESTS, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.test.ts'));
  return names.filter((name) => isQuick(join(TESTS, name))).map((name) => `test/${name.replaceAll(sep, '/')}`);
}
