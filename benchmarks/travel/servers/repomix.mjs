import { join } from 'node:path';
import { binOf, call, failing, variable, writeFiles } from '../fixtures.mjs';

function steps(project) {
  const app = join(project, 'data/shop');
  const outputId = variable('id');
  const save = { id: '/structuredContent/outputId', packed: '/structuredContent/outputFilePath' };
  return [
    call('file_system_read_directory', { path: app }),
    call('file_system_read_file', { path: join(app, 'src/price.js') }),
    call('pack_codebase', { directory: app }, { save }),
    call('read_repomix_output', { outputId }),
    call('grep_repomix_output', { outputId, pattern: 'function \\w+', contextLines: 1 }),
    call('attach_packed_output', { path: variable('packed') }),
    call('pack_codebase', { directory: app, style: 'markdown', includePatterns: 'src/**', topFilesLength: 1 }),
    call('generate_skill', { directory: app, skillName: 'shop' }),
    call('file_system_read_directory', { path: join(app, '.claude/skills/shop') }),
    failing('read_repomix_output', { outputId: 'unknown' }),
    failing('file_system_read_file', { path: join(app, 'missing.js') }),
  ];
}

export default {
  package: 'repomix',
  version: '1.14.0',
  command: (project) => [binOf(project, 'repomix'), '--mcp'],
  seed: (project) =>
    writeFiles(join(project, 'data/shop'), {
      'README.md': '# Shop\n\nSells the fruit of the orchard.\n',
      'src/price.js': 'export function price(kilos) {\n  return kilos * 3.5;\n}\n',
      'src/stock.js': 'const STOCK = { plum: 120 };\n\nexport function has(fruit) {\n  return fruit in STOCK;\n}\n',
    }),
  steps,
  // The count of files is off by one, in the text that also holds the random id and folder.
  regression: {
    tool: 'pack_codebase',
    file: 'repomix/lib/mcp/tools/packCodebaseTool.js',
    from: 'const { packResult } = result;',
    to: 'const { packResult } = result; packResult.totalFiles -= 1;',
  },
};
