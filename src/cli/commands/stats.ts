import { checkStats } from '../../api/stats.ts';
import { McprecError } from '../../base/error.ts';
import { printableJson } from '../../base/text/printable-json.ts';
import { parseCount } from '../../base/text/quantity.ts';
import { findCassettes } from '../../cassette/find.ts';
import { readStats } from '../../inspect/stats/read-stats.ts';
import { renderStats } from '../../inspect/stats/stats-text.ts';
import { GROUPINGS, SORTS } from '../../inspect/stats/summary.ts';
import { defineCommand } from '../command.ts';
import { callFilter, SCOPE_FLAGS } from '../filter-flags.ts';
import { print } from '../print.ts';
import { READ_FLAGS, readOptions } from '../read-flags.ts';
import { printReport, REPORT_FLAGS, wantsColor } from '../report-flags.ts';
import { errorText, say } from '../say.ts';
import { CONFIG_FLAG } from '../target.ts';

export const command = defineCommand({
  usage: ['CASSETTE… [--by GROUP] [--sort COLUMN] [--since WHEN]', 'CASSETTE… --check'],
  flags: {
    by: { value: 'GROUP', choices: GROUPINGS, help: 'What a row stands for' },
    sort: { value: 'COLUMN', choices: SORTS, help: 'The order of the rows' },
    top: { value: 'N', help: 'How many slow calls, errors and unanswered calls to list; 5 by default' },
    ...SCOPE_FLAGS,
    check: { help: "Exit 1 if a tool is over a limit in the config's alerts" },
    ...REPORT_FLAGS,
    ...CONFIG_FLAG,
    ...READ_FLAGS,
  },
  examples: [
    'mcprec stats cassettes --sort p95',
    'mcprec stats cassettes --by server --since 2h',
    'mcprec stats cassettes --check',
  ],
  async run({ flags, operands }) {
    const { by, sort, check, format = 'text' } = flags;
    if (operands.length === 0) {
      throw new McprecError('no cassette is given', { hint: 'mcprec stats cassettes' });
    }
    if (check && by !== undefined && by !== 'tool')
      throw new McprecError(`--check judges tools, so it cannot go with --by ${by}`);
    if (!check && (flags.report.length > 0 || (format !== 'text' && format !== 'json'))) {
      throw new McprecError(`${flags.report.length > 0 ? '--report' : `--format ${format}`} needs --check`);
    }
    const top = flags.top === undefined ? undefined : parseCount('--top', flags.top);
    const options = { by, sort, top, filter: callFilter(flags), ...(await readOptions(flags)) };
    if (check) return printReport(await checkStats(operands, { ...options, config: flags.config }), flags);

    const files = await findCassettes(operands);
    let damaged = false;
    const onDamage = (error: McprecError): void => {
      damaged = true;
      say(errorText(error));
    };
    const stats = await readStats(files, { ...options, onDamage: files.length > 1 ? onDamage : undefined });
    await print(
      format === 'json'
        ? `${printableJson(JSON.stringify({ version: 1, ...stats }, null, 2))}\n`
        : renderStats(stats, wantsColor(process.stdout)),
    );
    return damaged ? 2 : 0;
  },
});
