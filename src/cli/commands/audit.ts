import { McprecError } from '../../base/error.ts';
import { audit } from '../../cassette/audit/audit.ts';
import { defineCommand } from '../command.ts';
import { printReport, REPORT_FLAGS } from '../report-flags.ts';

const EXAMPLE = 'mcprec audit cassettes/notes.mcp.jsonl --key keys/signing.pub';

export const command = defineCommand({
  usage: ['CASSETTE… --key PUB'],
  flags: {
    key: { value: 'PUB', many: true, help: 'Trust this public signing key' },
    ...REPORT_FLAGS,
  },
  examples: [EXAMPLE, 'mcprec audit cassettes --key ann/signing.pub --key ci/signing.pub --format junit'],
  async run({ flags, operands, commandLine = [] }) {
    const cassettes = [...operands, ...commandLine];
    if (cassettes.length === 0) throw new McprecError('no cassette is given', { hint: EXAMPLE });
    if (flags.key.length === 0) throw new McprecError("audit needs the signer's public key", { hint: EXAMPLE });
    return printReport(await audit(cassettes, { key: flags.key }), flags);
  },
});
