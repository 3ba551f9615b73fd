// Holds src/ to one meaning for each word: no type name is declared in two files.
import { readdirSync, readFileSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import ts from 'typescript';

/** The library shows these as plain data, beside the reader's own structures of the same name. */
const PLAIN_VIEWS = { file: 'api/cassette.ts', names: ['Cassette', 'Session', 'Exchange', 'Message'] };

const root = resolve(process.argv[2] ?? 'src');

const declaresType = (node) =>
  ts.isInterfaceDeclaration(node) ||
  ts.isTypeAliasDeclaration(node) ||
  ts.isClassDeclaration(node) ||
  ts.isEnumDeclaration(node);

function typeNamesIn(file) {
  const { statements } = ts.createSourceFile(file, readFileSync(resolve(root, file), 'utf8'), ts.ScriptTarget.Latest);
  const names = statements.filter(declaresType).flatMap(({ name }) => name?.text ?? []);
  return new Set(names.filter((name) => !(file === PLAIN_VIEWS.file && PLAIN_VIEWS.names.includes(name))));
}

const paths = readdirSync(root, { recursive: true }).filter((name) => /\.tsx?$/.test(name));
const homes = new Map();
for (const file of paths.map((path) => path.replaceAll(sep, '/')).sort()) {
  for (const name of typeNamesIn(file)) homes.set(name, [...(homes.get(name) ?? []), file]);
}

const repeated = [...homes].filter(([, files]) => files.length > 1);
for (const [name, files] of repeated) console.error(`the type ${name} is declared in ${files.join(' and ')}`);
process.exitCode = repeated.length > 0 ? 1 : 0;
