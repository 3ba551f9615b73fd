import { verify } from '../../api/verify.ts';
import { McprecError } from '../../base/error.ts';
import { shellLine } from '../../base/text/words.ts';
import { VERIFY_OPTIONS } from '../../check/verify/options.ts';
import { defineCommand } from '../command.ts';
import { progressLine } from '../progress.ts';
import { printReport, REPORT_FLAGS } from '../report-flags.ts';
import { flagsOf, optionsFrom } from '../table-flags.ts';
import { requiredTarget, TARGET_FLAGS } from '../target.ts';

export const command = defineCommand({
  usage: ['CASSETTE… [--learn | --update] TARGET'],
  options: VERIFY_OPTIONS,
  flags: { ...flagsOf(VERIFY_OPTIONS), ...REPORT_FLAGS, ...TARGET_FLAGS },
  examples: [
    'mcprec verify cassettes/notes.mcp.jsonl -- node server.js',
    'mcprec verify cassettes --learn -- node server.js',
    'mcprec verify cassettes --report junit.xml --url http://localhost:3000/mcp',
  ],
  async run(input) {
    const { flags, operands } = input;
    if (operands.length === 0) {
      throw new McprecError('no cassette is given', {
        code: 'usage',
        hint: 'Name files, folders or globs:\n  mcprec verify cassettes -- node server.js',
      });
    }
    const target = await requiredTarget(input, `mcprec verify ${shellLine(operands.slice(0, 1))} -- node server.js`);
    const progress = progressLine();
    const options = await optionsFrom(VERIFY_OPTIONS, flags, {
      onProgress: ({ done, total, name }) => progress.show(done / total, `${done + 1}/${total} ${name}`),
      warn: progress.warn,
    });
    const report = await verify(operands, target, options).finally(progress.clear);
    return printReport(report, flags);
  },
});
