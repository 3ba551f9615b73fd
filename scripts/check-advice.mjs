// Holds src/ to "advice is data": each error has a code, and outside cli/ no message spells out a flag or a command.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const root = resolve(process.argv[2] ?? 'src');

/** These speak only to someone at a terminal, or in front of the dashboard. */
const MAY_SPELL = ['cli/', 'inspect/dashboard/page/'];
/** The keys of help texts and of a schema's descriptions, and the functions that take one. */
const DOCUMENTING = new Set(['help', 'description', 'typedAs', 'sectionOf', 'setupOption']);
/** A text that names another program's flag names that program or its variable first. */
const OTHER_PROGRAM = /\b(git [a-z-]+ |NODE_OPTIONS=)--/;

const commandFiles = readdirSync(fileURLToPath(new URL('../src/cli/commands', import.meta.url)));
const COMMAND = new RegExp(`\\bmcprec (${commandFiles.map((file) => basename(file, '.ts')).join('|')})\\b`);
const FLAG = /(?<![\w-])--[a-z][a-z-]*/;
/** A flag with no words around it is part of a command line, and no message. */
const ARGUMENT = /^--[a-z-]+[= ]?$/;

function nameOf(node) {
  if (ts.isPropertyAssignment(node)) return node.name.getText();
  return ts.isCallExpression(node) ? node.expression.getText() : undefined;
}

function spelledOut(node) {
  if (!ts.isStringLiteralLike(node) && !ts.isTemplateLiteralToken(node)) return undefined;
  const [found] = FLAG.exec(node.text) ?? COMMAND.exec(node.text) ?? [];
  if (!found || ARGUMENT.test(node.text) || OTHER_PROGRAM.test(node.text)) return undefined;
  return ts.findAncestor(node, (parent) => DOCUMENTING.has(nameOf(parent))) ? undefined : found;
}

function makesError(node) {
  if (ts.isNewExpression(node)) return node.expression.getText() === 'McprecError';
  if (!ts.isCallExpression(node) || node.expression.kind !== ts.SyntaxKind.SuperKeyword) return false;
  const { heritageClauses = [] } = ts.findAncestor(node, ts.isClassLike);
  return heritageClauses.some((clause) => clause.getText() === 'extends McprecError');
}

function lacksCode(node) {
  if (!makesError(node)) return false;
  const details = node.arguments?.[1];
  const fields = details && ts.isObjectLiteralExpression(details) ? details.properties : [];
  return !fields.some(({ name }) => name?.getText() === 'code');
}

function problemsIn(file) {
  const source = ts.createSourceFile(file, readFileSync(resolve(root, file), 'utf8'), ts.ScriptTarget.Latest, true);
  const maySpell = MAY_SPELL.some((folder) => file.startsWith(folder));
  const problems = [];
  const report = (node, problem) => {
    const { line } = source.getLineAndCharacterOfPosition(node.getStart());
    problems.push(`${file}:${line + 1}: ${problem}`);
  };
  const visit = (node) => {
    if (lacksCode(node)) report(node, 'the error has no code; base/error.ts lists them');
    const spelled = maySpell ? undefined : spelledOut(node);
    if (spelled) report(node, `the message spells out ${spelled}; use option() or command() in a phrase`);
    ts.forEachChild(node, visit);
  };
  visit(source);
  return problems;
}

const paths = readdirSync(root, { recursive: true }).filter((name) => /\.tsx?$/.test(name));
const files = paths.map((path) => path.replaceAll(sep, '/')).sort();
const problems = files.flatMap(problemsIn);
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
