// The five servers that verify's figures are measured on, each with a script that calls what it offers.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CLI, fromRoot } from './support/measure.mjs';

const official = (name) => fromRoot(`node_modules/@modelcontextprotocol/server-${name}/dist/index.js`);
const call = (name, args = {}, rest = {}) => ({ call: name, arguments: args, ...rest });

function everything() {
  const steps = [
    ...['prompts', 'resources', 'templates'].map((list) => ({ list })),
    call('echo', { message: 'hello' }),
    call('get-sum', { a: 2, b: 3 }),
    call('get-annotated-message', { messageType: 'error', includeImage: true }),
    call('get-resource-links', { count: 3 }),
    call('get-resource-reference', { resourceType: 'Text', resourceId: 1 }),
    call('get-resource-reference', { resourceType: 'Blob', resourceId: 2 }),
    call('get-structured-content', { location: 'Chicago' }),
    call('get-tiny-image'),
    call('gzip-file-as-resource', { name: 'a.gz', data: 'data:text/plain,plum', outputType: 'resource' }),
    call('trigger-long-running-operation', { duration: 0.2, steps: 2 }),
    call('trigger-elicitation-request', {}, { elicit: { name: 'Card 17' } }),
    call('trigger-sampling-request', { prompt: 'Name a fruit' }, { sample: 'Plum' }),
    { read: 'demo://resource/dynamic/text/1' },
    { read: 'demo://resource/dynamic/blob/1' },
    { prompt: 'args-prompt', arguments: { city: 'Lyon' } },
    { request: 'tools/call', params: { name: 'simulate-research-query', arguments: { topic: 'plums' }, task: {} } },
  ];
  return {
    args: [official('everything'), 'stdio'],
    script: { capabilities: { sampling: {}, elicitation: {} }, steps },
  };
}

function filesystem(folder) {
  const root = join(folder, 'files');
  const at = (name) => join(root, name);
  const reset = () => {
    rmSync(root, { recursive: true, force: true });
    mkdirSync(at('recipes'), { recursive: true });
    writeFileSync(at('recipes/jam.txt'), 'Plum jam\nKeeps until 2027-03-01.\n');
    writeFileSync(at('dot.png'), Buffer.from(Array.from({ length: 96 }, (_, index) => index * 7)));
  };
  const steps = [
    call('list_allowed_directories'),
    call('read_text_file', { path: at('recipes/jam.txt') }),
    call('read_media_file', { path: at('dot.png') }),
    call('read_multiple_files', { paths: [at('recipes/jam.txt'), at('missing.txt')] }),
    call('create_directory', { path: at('new') }),
    call('write_file', { path: at('new/a.txt'), content: 'one\ntwo\n' }),
    call('edit_file', { path: at('new/a.txt'), edits: [{ oldText: 'two', newText: 'three' }] }),
    call('move_file', { source: at('new/a.txt'), destination: at('new/b.txt') }),
    call('get_file_info', { path: at('new/b.txt') }),
    call('list_directory_with_sizes', { path: root }),
    call('directory_tree', { path: root }),
    call('search_files', { path: root, pattern: '**/*.txt' }),
    call('read_text_file', { path: at('missing.txt') }, { fails: true }),
  ];
  return { args: [official('filesystem'), root], script: { capabilities: {}, steps }, reset };
}

function memory(folder) {
  const store = join(folder, 'memory.jsonl');
  const entity = (name) => ({ name, entityType: 'fruit', observations: ['ripens in August'] });
  const relations = [{ from: 'Plum', to: 'Pear', relationType: 'grows beside' }];
  const steps = [
    call('create_entities', { entities: [entity('Plum'), entity('Pear')] }),
    call('create_relations', { relations }),
    call('add_observations', { observations: [{ entityName: 'Plum', contents: ['has a stone'] }] }),
    call('search_nodes', { query: 'stone' }),
    call('open_nodes', { names: ['Pear'] }),
    call('delete_relations', { relations }),
    call('delete_entities', { entityNames: ['Pear'] }),
    call('read_graph'),
  ];
  const reset = () => rmSync(store, { force: true });
  return { args: [official('memory')], env: { MEMORY_FILE_PATH: store }, script: { steps }, reset };
}

const example = (name) => ({
  args: [fromRoot(`examples/${name}-server.js`)],
  script: readFileSync(fromRoot(`examples/${name}.script.yaml`), 'utf8'),
});

/** Each server, with `record(name)` to make a cassette of it and `run(words)` to run mcprec on it from a clean state. */
export function servers(folder) {
  const all = {
    'server-everything': everything(),
    'server-filesystem': filesystem(folder),
    'server-memory': memory(folder),
    'notes example': example('notes'),
    'library example (2026-07-28)': example('library'),
  };
  return Object.entries(all).map(([name, { args, env, script, reset }], index) => {
    const run = (words) => {
      reset?.();
      const options = { env: { ...process.env, ...env }, encoding: 'utf8', stdio: 'pipe' };
      return execFileSync(process.execPath, [CLI, ...words, '--', process.execPath, ...args], options);
    };
    const record = (take) => {
      const [scriptFile, cassette] = [`${index}.yaml`, `${index}-${take}.mcp.jsonl`].map((file) => join(folder, file));
      writeFileSync(scriptFile, typeof script === 'string' ? script : JSON.stringify(script));
      run(['record', '--script', scriptFile, '-o', cassette]);
      return cassette;
    };
    return { name, run, record };
  });
}
