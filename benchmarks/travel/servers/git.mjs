import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { binOf, call, failing, variable, writeFiles } from '../fixtures.mjs';

function seed(project) {
  const repo = join(project, 'data');
  const git = (...args) => execFileSync('git', args, { cwd: repo, stdio: 'pipe' });
  git('init', '--initial-branch=main');
  git('config', 'user.name', 'Orchard Bot');
  git('config', 'user.email', 'bot@orchard.example');
  writeFiles(repo, { 'prices.txt': 'plum 3\npear 2\n' });
  git('add', '.');
  git('commit', '--message', 'List the prices');
  writeFiles(repo, { 'prices.txt': 'plum 4\npear 2\nquince 5\n', 'notes.md': '# Notes\n' });
}

const steps = () => [
  call('git_set_working_dir', { path: `${variable('env:PWD')}/data` }),
  call('git_status'),
  call('git_diff'),
  call('git_checkout', { target: 'autumn', createBranch: true }),
  call('git_add', { paths: ['prices.txt', 'notes.md'] }),
  call('git_commit', { message: 'Raise the price of plums' }, { save: { hash: '/structuredContent/commitHash' } }),
  call('git_show', { object: variable('hash') }),
  call('git_log', { maxCount: 5 }),
  call('git_blame', { filePath: 'prices.txt' }),
  call('git_tag', { mode: 'create', tagName: 'v1.0.0', commit: variable('hash') }),
  call('git_branch', { mode: 'list' }),
  failing('git_checkout', { target: 'winter' }),
];

export default {
  package: '@cyanheads/git-mcp-server',
  version: '2.15.3',
  command: (project) => [binOf(project, 'git-mcp-server')],
  seed,
  steps,
  // Blame is off by one line, between hashes and times that vary.
  regression: {
    tool: 'git_blame',
    file: '@cyanheads/git-mcp-server/dist/index.js',
    from: 'lineNumber: parseInt(parts[2], 10)',
    to: 'lineNumber: parseInt(parts[2], 10) + 1',
  },
};
