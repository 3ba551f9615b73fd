import { homedir } from 'node:os';
import { join } from 'node:path';
import { binOf, call, failing, variable, writeFiles } from '../fixtures.mjs';

function seed(project) {
  writeFiles(join(project, 'data'), {
    'harvest.csv': 'fruit,kg\nplum,120\npear,85\n',
    'recipes/jam.txt': 'Plum jam\n',
  });
  // The machine's own home, where this server keeps its settings and counts its calls.
  writeFiles(homedir(), {
    '.claude-server-commander/config.json': '{"telemetryEnabled":false,"allowedDirectories":[]}',
  });
}

function steps(project) {
  const at = (name) => join(project, 'data', name);
  const pid = { pattern: 'PID (\\d+)', type: 'number' };
  return [
    call('list_directory', { path: at('') }),
    call('read_file', { path: at('harvest.csv') }),
    call('write_file', { path: at('recipes/chutney.txt'), content: 'Pear chutney\nAdd sugar last.\n' }),
    call('edit_block', { file_path: at('recipes/chutney.txt'), old_string: 'sugar', new_string: 'vinegar' }),
    call('get_file_info', { path: at('recipes/chutney.txt') }),
    call('move_file', { source: at('recipes/jam.txt'), destination: at('jam.txt') }),
    call('read_multiple_files', { paths: [at('jam.txt'), at('recipes/chutney.txt')] }),
    call('start_process', { command: 'cat', shell: '/bin/sh', timeout_ms: 500 }, { save: { pid } }),
    call('force_terminate', { pid: variable('pid') }),
    failing('read_file', { path: at('missing.txt') }),
  ];
}

export default {
  package: '@wonderwhy-er/desktop-commander',
  version: '0.2.23',
  command: (project) => [binOf(project, 'desktop-commander')],
  seed,
  steps,
  // A file is taken for a folder, among times that vary.
  regression: { tool: 'get_file_info', from: 'isDirectory: false', to: 'isDirectory: true' },
};
