// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are expressions of a workflow
/** The vitest file and the workflow that `init` offers. */
import { existsSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { readText } from '../../base/files/read-text.ts';
import { field, tryParseJson } from '../../base/json/json.ts';
import { printableJson } from '../../base/text/printable-json.ts';
import { shellLine } from '../../base/text/words.ts';
import { CONFIG_NAME } from '../../config/load.ts';
import { flowYaml } from '../../record/script/step-text.ts';

export interface InitFiles {
  project: string;
  config: string;
  script: string;
  cassette: string;
  snapshot: string;
  vitest: string;
  workflow: string;
}

const INSTALLS = [
  ['pnpm-lock.yaml', 'corepack enable && pnpm install'],
  ['yarn.lock', 'corepack enable && yarn install'],
  ['package-lock.json', 'npm ci'],
] as const;

const from = (folder: string, path: string): string => relative(folder, path).replaceAll('\\', '/');

/** The root of the repository around a project, where GitHub looks for workflows. */
export function repositoryOf(project: string): string {
  for (let folder = resolve(project); folder !== dirname(folder); folder = dirname(folder)) {
    if (existsSync(join(folder, '.git'))) return folder;
  }
  return project;
}

function hasBuild(project: string): boolean {
  const manifest = join(project, 'package.json');
  return existsSync(manifest) && field(tryParseJson(readText(manifest)), 'scripts', 'build') !== undefined;
}

function literal(text: string): string {
  const json = printableJson(JSON.stringify(text));
  return /['\\]/.test(json) ? json : `'${text}'`;
}

export function vitestSource(name: string, files: InitFiles): string {
  const path = (file: string): string => `beside(${literal(from(dirname(files.vitest), file))})`;
  return `import { fileURLToPath } from 'node:url';
import { configuredServer } from 'mcprec';
import { testCassettes } from 'mcprec/vitest';
import { expect, test } from 'vitest';

const beside = (path) => fileURLToPath(new URL(path, import.meta.url));
const config = ${path(files.config)};
const server = await configuredServer(${literal(name)}, { config });

testCassettes(${path(files.cassette)}, server, { config });

test('the schemas break no client', { timeout: 60_000 }, async () => {
  await expect(server).toBeCompatibleWith(${path(files.snapshot)}, { config });
});
`;
}

/** `secrets` are the variables that the job takes from the repository's secrets. */
export function workflowSource(
  name: string,
  files: InitFiles,
  secrets: readonly string[],
  hasUpstream: boolean,
): string {
  const { project } = files;
  const folder = from(repositoryOf(project), project);
  const install = INSTALLS.find(([lock]) => existsSync(join(project, lock)))?.[1] ?? 'npm install';
  const config = basename(files.config) === CONFIG_NAME ? [] : ['--config', from(project, files.config)];
  // GitHub evaluates an expression in any text, whatever its quotes.
  const inert = (text: string): string => text.replaceAll('${{', () => "${{ '${{' }}");
  const run = (...words: string[]): string => {
    const line = inert(shellLine(['npx', '--no', '--', 'mcprec', ...words, '--server', name, ...config]));
    return `      - run: ${/^[\w ./-]+$/.test(line) ? line : flowYaml(line)}`;
  };
  const env = secrets.map((variable) => `          ${variable}: \${{ secrets.${variable} }}`);
  const withSecrets = env.length > 0 ? ['        env:', ...env] : [];
  return [
    `name: ${flowYaml(inert(`mcprec ${name}`))}`,
    'on: [push, pull_request]',
    '',
    'permissions:',
    '  contents: read',
    '',
    'jobs:',
    '  verify:',
    '    runs-on: ubuntu-latest',
    ...(folder ? ['    defaults:', '      run:', `        working-directory: ${flowYaml(inert(folder))}`] : []),
    '    steps:',
    '      - uses: actions/checkout@v4',
    '        with:',
    '          persist-credentials: false',
    '      - uses: actions/setup-node@v4',
    '        with:',
    '          node-version: 22',
    '      # The project has mcprec among its devDependencies. Add whatever else the server needs.',
    `      - run: ${install}`,
    ...(hasBuild(project) ? ['      - run: npm run build'] : []),
    run('verify', '--coverage'),
    ...withSecrets,
    run(
      'diff',
      from(project, files.snapshot),
      ...(hasUpstream ? ['--upstream-from', from(project, files.cassette)] : []),
    ),
    ...withSecrets,
    run('lint', ...(hasUpstream ? ['--upstream-from', from(project, files.cassette)] : [])),
    ...withSecrets,
    '',
  ].join('\n');
}
