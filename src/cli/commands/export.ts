import { existsSync } from 'node:fs';
import { McprecError } from '../../base/error.ts';
import { streamToFile } from '../../base/files/stream-file.ts';
import { shellLine } from '../../base/text/words.ts';
import { findCassettes } from '../../cassette/find.ts';
import { exportPieces, FORMAT_NAMES } from '../../inspect/export/formats.ts';
import { defineCommand } from '../command.ts';
import { hasExporter, SEND_FLAGS, sendToExporters } from '../exporter-flags.ts';
import { callFilter, FILTER_FLAGS } from '../filter-flags.ts';
import { print } from '../print.ts';
import { READ_FLAGS, readOptions } from '../read-flags.ts';

export const command = defineCommand({
  usage: ['CASSETTE… [--format json|csv|har] [-o FILE]', 'CASSETTE… (--otlp URL | --store URL)'],
  flags: {
    format: { value: 'FORMAT', choices: FORMAT_NAMES, help: "By default the output file's extension, or else json" },
    output: { value: 'FILE', short: 'o', help: 'Write to this file, and not to stdout' },
    ...SEND_FLAGS,
    ...FILTER_FLAGS,
    ...READ_FLAGS,
  },
  examples: [
    'mcprec export cassettes -o calls.csv',
    'mcprec export notes.mcp.jsonl --errors --format har',
    'mcprec export cassettes --store sqlite:calls.db',
  ],
  async run({ flags, operands }) {
    const output = flags.output === '-' ? undefined : flags.output;
    if (operands.length === 0) {
      throw new McprecError('no cassette is given', { hint: 'mcprec export cassettes -o calls.csv' });
    }
    const stray = operands.find((word) => /\.(csv|har|json)$/i.test(word) && !existsSync(word));
    if (stray !== undefined) {
      throw new McprecError(`there is no cassette ${stray}`, { hint: `To write to it: ${shellLine(['-o', stray])}` });
    }
    const filter = callFilter(flags);
    const files = await findCassettes(operands);
    const options = { ...(await readOptions(flags)), filter };
    const pieces = exportPieces(files, output, { ...options, format: flags.format });
    if (hasExporter(flags)) {
      await sendToExporters(files, flags, options);
      if (flags.output === undefined && flags.format === undefined) return 0;
    }
    if (output !== undefined) await streamToFile(output, pieces);
    else for await (const piece of pieces) if (!(await print(piece))) break;
    return 0;
  },
});
