// Ordinary source and doc files from the packages that are installed on this machine.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { fromRoot } from './support/measure.mjs';

const inUsrLib = existsSync('/usr/lib') ? readdirSync('/usr/lib') : [];
const PYTHON = inUsrLib.filter((name) => name.startsWith('python3')).map((name) => join('/usr/lib', name));
const KINDS = {
  'JavaScript and TypeScript': [[fromRoot('node_modules')], /\.[cm]?[jt]sx?$/],
  'npm docs and configs': [[fromRoot('node_modules')], /\.(?:md|json|ya?ml)$/],
  Python: [PYTHON, /\.py$/],
  'C headers': [['/usr/include'], /\.h$/],
  Perl: [['/usr/share/perl', '/usr/share/perl5'], /\.(?:pm|pl|pod)$/],
  'Debian docs': [['/usr/share/doc'], /(?:README|NEWS|changelog|copyright|\.(?:txt|md|html|rst|conf|sh))[^/]*$/],
};
const LARGEST = 200_000;

const digest = (data) => createHash('sha1').update(data).digest('hex');

function* filesUnder(folder) {
  for (const entry of existsSync(folder) ? readdirSync(folder, { withFileTypes: true }) : []) {
    if (entry.isDirectory()) yield* filesUnder(join(folder, entry.name));
    else if (entry.isFile()) yield join(folder, entry.name);
  }
}

/** Up to `perKind` distinct files of each kind. They are drawn by a hash of their path, so each seed has its own. */
export function* ordinaryFiles(seed, perKind) {
  const seen = new Set();
  for (const [kind, [folders, pattern]] of Object.entries(KINDS)) {
    const paths = folders.flatMap((folder) => [...filesUnder(folder)]).filter((path) => pattern.test(path));
    const drawn = paths.map((path) => [digest(seed + path.replace(fromRoot(''), '')), path]).sort();
    let taken = 0;
    for (const [, path] of drawn) {
      if (taken === perKind) break;
      if (statSync(path).size > LARGEST) continue;
      const bytes = path.endsWith('.gz') ? gunzipSync(readFileSync(path)) : readFileSync(path);
      if (bytes.length > LARGEST || bytes.includes(0) || seen.has(digest(bytes))) continue;
      seen.add(digest(bytes));
      taken++;
      yield { kind, path, text: bytes.toString() };
    }
  }
}
