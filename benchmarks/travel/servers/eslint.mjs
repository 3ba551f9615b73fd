import { join } from 'node:path';
import { call, failing, writeFiles } from '../fixtures.mjs';

const RULES = { 'no-unused-vars': 'error', 'prefer-const': 'warn', eqeqeq: 'error' };

function seed(project) {
  writeFiles(project, { 'eslint.config.mjs': `export default [{ rules: ${JSON.stringify(RULES)} }];\n` });
  writeFiles(join(project, 'data'), {
    'clean.js': 'export const price = 3;\n',
    'stock.js': 'let plums = 120;\nconst pears = 85;\nexport const sold = plums == 0;\n',
    'old stuff/broken.js': 'export function (\n',
    'notes.txt': 'Not code.\n',
  });
}

function steps(project) {
  const files = (...names) => ({ filePaths: names.map((name) => join(project, 'data', name)) });
  return [
    call('lint-files', files('clean.js')),
    call('lint-files', files('stock.js')),
    call('lint-files', files('old stuff/broken.js')),
    call('lint-files', files('clean.js', 'stock.js')),
    call('lint-files', files('notes.txt')),
    call('lint-files', files('old stuff')),
    failing('lint-files', files('missing.js')),
    failing('lint-files', { filePaths: [] }),
  ];
}

export default {
  package: '@eslint/mcp',
  version: '0.3.13',
  command: (project) => [process.execPath, join(project, 'node_modules/@eslint/mcp/src/mcp-cli.js')],
  seed,
  steps,
  // A finding is put down to another rule, beside the path of its file.
  regression: { tool: 'lint-files', from: 'prefer-const', to: 'no-var' },
};
