import { join } from 'node:path';
import { binOf, call, failing, variable, writeFiles } from '../fixtures.mjs';

function steps(project) {
  const workdir = join(project, 'data');
  const run = (command, rest) => call('run_command', { command, workdir }, rest);
  return [
    run('pwd; hostname; echo "$HOME"'),
    run('date -R'),
    call('run_command', { command: 'cat > notes.txt', workdir, stdin: 'Pick the plums.\n' }),
    run('ls -l'),
    run('sort -t, -k2 -n harvest.csv'),
    run('mktemp -d', { save: { folder: { pattern: '/.+' } } }),
    run(`cp -v harvest.csv '${variable('folder')}'`),
    run(`wc -l '${variable('folder')}/harvest.csv'`),
    run(`echo http://localhost:${variable('env:PORT')}/`),
    failing('run_command', { command: 'cat missing.txt', workdir }),
  ];
}

export default {
  package: 'mcp-server-commands',
  version: '0.5.0',
  command: (project) => [binOf(project, 'mcp-server-commands')],
  seed: (project) => writeFiles(join(project, 'data'), { 'harvest.csv': 'plum,120\npear,85\nquince,14\n' }),
  steps,
  // A file's mode is wrong, in a listing that has times.
  regression: { tool: 'run_command', from: '-rw-r--r--', to: '-rw-rw-rw-' },
};
