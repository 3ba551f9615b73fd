import { diffSurfaces } from '../../api/drift.ts';
import { McprecError } from '../../base/error.ts';
import { FAIL_ON } from '../../check/drift/rules.ts';
import { defineCommand } from '../command.ts';
import { MACHINE_FLAGS, machineOptions } from '../machine-flags.ts';
import { READ_FLAGS, readOptions } from '../read-flags.ts';
import { printReport, REPORT_FLAGS } from '../report-flags.ts';
import { SNAPSHOT_FLAGS, snapshotOptions } from '../snapshot-flags.ts';
import { optionalTarget } from '../target.ts';

const EXAMPLES = [
  'mcprec diff cassettes/notes.surface.json -- node server.js',
  'mcprec diff main:cassettes/notes.surface.json cassettes/notes.surface.json --usage cassettes',
];

export const command = defineCommand({
  usage: ['OLD NEW', 'OLD TARGET'],
  flags: {
    'fail-on': { value: 'LEVEL', choices: FAIL_ON, help: 'The least level of change that exits 1' },
    usage: { value: 'CASSETTE', many: true, help: 'Also check the calls in this cassette, folder or glob' },
    ...REPORT_FLAGS,
    ...SNAPSHOT_FLAGS,
    ...READ_FLAGS,
    ...MACHINE_FLAGS,
  },
  examples: EXAMPLES,
  async run(input) {
    const { flags, operands } = input;
    const target = await optionalTarget(input);
    const sides = operands.length + (target ? 1 : 0);
    const [before, after = target] = operands;
    if (before === undefined || after === undefined || sides !== 2) {
      const hint = `Each is a snapshot, a cassette, a tools/list result or REVISION:FILE. The new one may be a server:\n  ${EXAMPLES.join('\n  ')}`;
      throw new McprecError(`diff needs an old and a new side, and was given ${sides}`, { hint });
    }
    const report = await diffSurfaces(before, after, {
      ...snapshotOptions(flags),
      ...machineOptions(flags),
      ...(await readOptions(flags)),
      failOn: flags['fail-on'],
      usage: flags.usage,
    });
    return printReport(report, flags);
  },
});
