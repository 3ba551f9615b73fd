import { join } from 'node:path';
import { binOf, call, failing, writeFiles } from '../fixtures.mjs';

function steps(project) {
  const at = (name) => join(project, 'data', name);
  return [
    call('list_allowed_directories'),
    call('read_text_file', { path: at('recipes/jam.txt') }),
    call('read_text_file', { path: at('harvest.csv'), tail: 2 }),
    call('read_multiple_files', { paths: [at('recipes/jam.txt'), at('missing.txt')] }),
    call('create_directory', { path: at('new recipes') }),
    call('write_file', { path: at('new recipes/draft.txt'), content: 'Pear chutney\nAdd sugar last.\n' }),
    call('edit_file', { path: at('new recipes/draft.txt'), edits: [{ oldText: 'sugar', newText: 'vinegar' }] }),
    call('move_file', { source: at('new recipes/draft.txt'), destination: at('recipes/chutney.txt') }),
    call('get_file_info', { path: at('recipes/chutney.txt') }),
    call('list_directory_with_sizes', { path: at('recipes') }),
    call('directory_tree', { path: at('') }),
    call('search_files', { path: at(''), pattern: '**/*.txt' }),
    failing('read_text_file', { path: at('missing.txt') }),
    failing('list_directory', { path: project }),
  ];
}

export default {
  package: '@modelcontextprotocol/server-filesystem',
  version: '2026.8.31',
  command: (project) => [binOf(project, 'mcp-server-filesystem'), join(project, 'data')],
  seed: (project) =>
    writeFiles(join(project, 'data'), {
      'recipes/jam.txt': 'Plum jam\nKeeps until 2027-03-01.\n',
      'harvest.csv': 'fruit,kg\nplum,120\npear,85\nquince,14',
    }),
  steps,
  // The permissions lose a digit, in a result that is otherwise mostly clocks.
  regression: {
    tool: 'get_file_info',
    file: '@modelcontextprotocol/server-filesystem/dist/lib.js',
    from: 'toString(8).slice(-3)',
    to: 'toString(8).slice(-2)',
  },
};
