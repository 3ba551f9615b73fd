// The project that travels: a git checkout with a script, a setup and cassettes, and the mcprec commands run in it.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles } from './fixtures.mjs';
import { copyModules } from './install.mjs';

export const SCRIPT = 'session.json';
export const CASSETTE = 'cassettes/session.mcp.jsonl';
export const RULES = 'cassettes/session.rules.json';
const SETUP = 'node setup.mjs';

const setupSource = (name) => `import { mkdirSync, rmSync } from 'node:fs';
import server from ${JSON.stringify(new URL(`servers/${name}.mjs`, import.meta.url))};

rmSync('data', { recursive: true, force: true });
mkdirSync('data');
await server.seed?.(process.cwd());
`;

/** Gives a machine the project as it is before anything is recorded, with the servers installed. */
export function checkOut(server, { project }, modules) {
  execFileSync('git', ['init', '--quiet', project], { stdio: 'pipe' });
  writeFiles(project, {
    'package.json': '{ "name": "orchard", "private": true }\n',
    'setup.mjs': setupSource(server.name),
  });
  copyModules(modules, project);
}

export function writeScript(server, { project }) {
  writeFileSync(join(project, SCRIPT), JSON.stringify({ steps: server.steps(project) }, null, 2));
}

/** Runs `mcprec WORDS… -- COMMAND…` with the setup. For a build without `--setup`, the command runs it first. */
export function runMcprec({ cli, server, machine, words, command = server.command(machine.project) }) {
  const help = execFileSync(process.execPath, [cli, words[0], '--help'], { encoding: 'utf8' });
  const target = help.includes('--setup')
    ? ['--setup', SETUP, '--', ...command]
    : ['--', 'sh', '-c', `${SETUP} >&2 && exec "$@"`, 'sh', ...command];
  return machine.node(server, [cli, ...words, ...target]);
}
