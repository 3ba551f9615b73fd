// Holds src/ to the order in docs/architecture.md: a folder imports only from those before it, and neither files nor
// folders that lie side by side form a cycle.
import { readdirSync, readFileSync } from 'node:fs';
import { posix, resolve, sep } from 'node:path';
import ts from 'typescript';

const ORDER = [
  'base',
  'protocol',
  'transport',
  'redact',
  'cassette',
  'config',
  'record',
  'replay',
  'check',
  'inspect',
  'api',
  'index.ts',
  'cli',
];

const root = resolve(process.argv[2] ?? 'src');
const rankOf = (file) => ORDER.indexOf(file.split('/')[0]);
const problems = [];
const files = new Map();
const folders = new Map();

/** The two folders, side by side, in which the paths of two files part. Nothing if either file lies right there. */
function partingOf(file, target) {
  const [from, to] = [file, target].map((path) => path.split('/'));
  const depth = from.findIndex((step, at) => step !== to[at]) + 1;
  if (depth <= 1 || depth === from.length || depth === to.length) return undefined;
  return [from, to].map((steps) => steps.slice(0, depth).join('/'));
}

for (const path of readdirSync(root, { recursive: true }).filter((name) => /\.tsx?$/.test(name))) {
  const file = path.replaceAll(sep, '/');
  const imports = ts
    .preProcessFile(readFileSync(resolve(root, path), 'utf8'))
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => posix.join(posix.dirname(file), fileName))
    .filter((target) => !target.startsWith('..'));
  files.set(file, imports);
  if (rankOf(file) < 0) problems.push(`${file} is in none of the known folders`);
  for (const target of imports) {
    if (rankOf(target) > rankOf(file)) {
      problems.push(`${file} imports ${target}, which is in a later folder`);
    }
    const [from, to] = partingOf(file, target) ?? [];
    if (from) folders.set(from, [...(folders.get(from) ?? []), to]);
  }
}

function findCycles(graph) {
  const done = new Set();
  const visit = (node, trail) => {
    if (trail.includes(node)) problems.push(`cycle: ${[...trail.slice(trail.indexOf(node)), node].join(' -> ')}`);
    else if (!done.has(node)) {
      for (const next of new Set(graph.get(node))) visit(next, [...trail, node]);
      done.add(node);
    }
  };
  for (const node of graph.keys()) visit(node, []);
}

findCycles(files);
findCycles(folders);
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
