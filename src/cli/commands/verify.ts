import { verify } from '../../api/verify.ts';
import { McprecError } from '../../base/error.ts';
import { parseCount } from '../../base/text/quantity.ts';
import { shellLine } from '../../base/text/words.ts';
import type { VerifyOptions } from '../../check/verify/options.ts';
import { defineCommand } from '../command.ts';
import { DRIVER_FLAGS, driverOptions } from '../driver-flags.ts';
import { MACHINE_FLAGS, machineOptions } from '../machine-flags.ts';
import { progressLine } from '../progress.ts';
import { READ_FLAGS, readOptions } from '../read-flags.ts';
import { askedRedaction, REDACT_FLAGS } from '../redact-flags.ts';
import { printReport, REPORT_FLAGS } from '../report-flags.ts';
import { requiredTarget, TARGET_FLAGS } from '../target.ts';

function parseShard(text: string): VerifyOptions['shard'] {
  const [, index, total] = /^(\d+)\/(\d+)$/.exec(text) ?? [];
  if (total === undefined) throw new McprecError(`--shard must be I/N, such as 1/4, not ${JSON.stringify(text)}`);
  return { index: Number(index), total: Number(total) };
}

export const command = defineCommand({
  usage: ['CASSETTE… [--learn | --update] TARGET'],
  flags: {
    learn: { help: 'Run several times, and write what varies to NAME.rules.json' },
    runs: { value: 'N', help: 'How many runs --learn compares (default 3)' },
    update: { short: 'u', help: 'Accept the live answers into the cassette' },
    force: { help: 'With --update, store the answers even if the tool calls newly fail from one cause' },
    ignore: { value: 'POINTER', many: true, help: 'Let this place in a result differ; * is any step, ** any depth' },
    ...DRIVER_FLAGS,
    jobs: { value: 'N', short: 'j', help: 'Play this many cassettes at once (default 1)' },
    shard: { value: 'I/N', help: 'Play the Ith of N shares of the cassettes' },
    ...REPORT_FLAGS,
    ...TARGET_FLAGS,
    ...REDACT_FLAGS,
    ...READ_FLAGS,
    ...MACHINE_FLAGS,
  },
  examples: [
    'mcprec verify cassettes/notes.mcp.jsonl -- node server.js',
    'mcprec verify cassettes --learn -- node server.js',
    'mcprec verify cassettes --report junit.xml --url http://localhost:3000/mcp',
  ],
  async run(input) {
    const { flags, operands } = input;
    if (operands.length === 0) {
      throw new McprecError('no cassette is given', {
        hint: 'Name files, folders or globs:\n  mcprec verify cassettes -- node server.js',
      });
    }
    const target = await requiredTarget(input, `mcprec verify ${shellLine(operands.slice(0, 1))} -- node server.js`);
    const progress = progressLine();
    const report = await verify(operands, target, {
      ...machineOptions(flags),
      ...(await readOptions(flags)),
      ...driverOptions(flags),
      config: flags.config,
      ignore: flags.ignore,
      learn: flags.learn,
      runs: flags.runs === undefined ? undefined : parseCount('--runs', flags.runs),
      update: flags.update,
      force: flags.force,
      jobs: flags.jobs === undefined ? undefined : parseCount('--jobs', flags.jobs),
      shard: flags.shard === undefined ? undefined : parseShard(flags.shard),
      redact: askedRedaction(flags),
      onProgress: ({ done, total, name }) => progress.show(done / total, `${done + 1}/${total} ${name}`),
      warn: progress.warn,
    }).finally(progress.clear);
    return printReport(report, flags);
  },
});
