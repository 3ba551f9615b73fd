import { unwrap } from '../../record/wrap/wrap.ts';
import { defineCommand } from '../command.ts';
import { EDIT_FLAGS, printEdits } from '../print-edits.ts';

export const command = defineCommand({
  usage: ['[--config FILE] [--dry-run] [SERVER…]'],
  flags: EDIT_FLAGS,
  examples: ['mcprec unwrap', 'mcprec unwrap github --config .vscode/mcp.json'],
  run({ flags, operands, commandLine = [] }) {
    const dryRun = flags['dry-run'];
    const results = unwrap({ file: flags.config, servers: [...operands, ...commandLine], dryRun });
    return printEdits(results, 'unwrapped', dryRun, []);
  },
});
