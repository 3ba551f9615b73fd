import { join } from 'node:path';
import { binOf, call, variable, writeFiles } from '../fixtures.mjs';

const task = (name, dependencies) => ({
  name,
  description: `${name}, before the first frost of the year.`,
  implementationGuide: 'Start with the rows by the gate.',
  dependencies,
});

function steps() {
  const tasksRaw = JSON.stringify([task('Pick the plums', []), task('Make the jam', ['Pick the plums'])]);
  const taskId = variable('id');
  return [
    call('list_tasks', { status: 'all' }),
    call('plan_task', { description: 'Turn the harvest into jam.' }),
    call('split_tasks', { updateMode: 'append', tasksRaw }, { save: { id: { pattern: '[\\da-f]{8}-[\\da-f-]{27}' } } }),
    call('list_tasks', { status: 'pending' }),
    call('update_task', { taskId, notes: 'Bring the long ladder.' }),
    call('execute_task', { taskId }),
    call('get_task_detail', { taskId }),
    call('verify_task', { taskId, score: 90, summary: 'All the plums are picked, and none was dropped.' }),
    call('query_task', { query: 'jam' }),
    call('list_tasks', { status: 'all' }),
  ];
}

export default {
  package: 'mcp-shrimp-task-manager',
  version: '1.0.21',
  command: (project) => ['env', `DATA_DIR=${join(project, 'data')}`, binOf(project, 'mcp-shrimp-task-manager')],
  seed: (project) => writeFiles(join(project, 'data'), { 'tasks.json': '{"tasks":[]}' }),
  steps,
  // A started task shows as waiting, between ids and times that vary.
  regression: { tool: 'get_task_detail', from: 'in_progress', to: 'pending' },
};
