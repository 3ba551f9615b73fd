import { recorderSettings } from '../../api/wrap.ts';
import { shellLine } from '../../base/text/words.ts';
import { wrap } from '../../record/wrap/wrap.ts';
import { defineCommand } from '../command.ts';
import { EDIT_FLAGS, printEdits } from '../print-edits.ts';

export const command = defineCommand({
  usage: ['[--config FILE] [--dry-run] [SERVER…]'],
  flags: { ...EDIT_FLAGS, dir: { value: 'FOLDER', help: "Record into this folder, in place of mcprec's data folder" } },
  examples: ['mcprec wrap --dry-run', 'mcprec wrap filesystem github', 'mcprec wrap --config .vscode/mcp.json'],
  async run({ flags, operands, commandLine = [] }) {
    const { script, folder, settings } = await recorderSettings({ dir: flags.dir });
    const dryRun = flags['dry-run'];
    const results = wrap({
      file: flags.config,
      servers: [...operands, ...commandLine],
      dryRun,
      script,
      folder,
      settings,
    });
    const advice = [`To see the recordings: ${shellLine(['mcprec', 'ui', folder])}`];
    if (settings) advice.push(`The recorder takes its settings from ${settings}.`);
    if (/[\\/]_npx[\\/]/.test(script)) {
      advice.push("This mcprec is in npx's cache, which npm may clear. Install it, then run unwrap and wrap again.");
    }
    return printEdits(results, 'wrapped', dryRun, advice);
  },
});
