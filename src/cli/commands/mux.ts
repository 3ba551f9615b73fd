import { LIST_THE_SERVERS, MUX_ERAS, recordedServers } from '../../api/mux.ts';
import { McprecError } from '../../base/error.ts';
import { printableLines } from '../../base/text/printable.ts';
import { parseDuration } from '../../base/text/quantity.ts';
import { loadConfig } from '../../config/load.ts';
import { DEFAULT_WAIT_MS, mux } from '../../record/mux/mux.ts';
import { acceptStdio } from '../../transport/stdio/stdio.ts';
import { parseInput } from '../arguments.ts';
import { defineCommand } from '../command.ts';
import { EXPORTER_FLAGS } from '../exporter-flags.ts';
import { explainIfNoClient } from '../no-client.ts';
import { AUDIT_FLAGS } from '../record-audit.ts';
import { RECORD_FLAGS } from '../record-flags.ts';
import { recorderFromFlags } from '../record-setup.ts';
import { REDACT_FLAGS } from '../redact-flags.ts';
import { say } from '../say.ts';
import { exitLike, onSignals, STOP_SIGNALS } from '../signals.ts';
import { CONFIG_FLAG } from '../target.ts';

export const command = defineCommand({
  usage: ['[--config FILE] [SERVER…]'],
  flags: {
    ...CONFIG_FLAG,
    dir: { value: 'FOLDER', help: 'Make a cassette for each server in this folder (default cassettes)' },
    wait: {
      value: 'DURATION',
      help: `Wait this long for a slow server, then go on (default ${DEFAULT_WAIT_MS / 1000}s)`,
    },
    'client-era': { value: 'ERA', choices: MUX_ERAS, help: 'With legacy, make the client open with a handshake' },
    verbose: RECORD_FLAGS.verbose,
    quiet: RECORD_FLAGS.quiet,
    ...REDACT_FLAGS,
    ...AUDIT_FLAGS,
    ...EXPORTER_FLAGS,
  },
  examples: ['mcprec mux --config servers.json', 'mcprec mux --config .vscode/mcp.json filesystem memory'],
  async run({ flags, operands, commandLine }) {
    if (commandLine) throw new McprecError('mux takes no command after --', { hint: LIST_THE_SERVERS });
    const waitMs = flags.wait === undefined ? undefined : parseDuration('--wait', flags.wait);
    const config = await loadConfig(flags.config, say);
    const recordFlags = { ...parseInput('record', RECORD_FLAGS, []).flags, ...flags };
    const recorded = await recordedServers(config, { servers: operands, warn: say }, (target) =>
      recorderFromFlags(target, recordFlags, config),
    );
    const servers = recorded.map(({ name, connect }) => ({
      name,
      connect,
      onStderr: (line: string) => void process.stderr.write(`${printableLines(`[${name}] ${line}`)}\n`),
    }));

    explainIfNoClient([]);
    let signal: NodeJS.Signals | undefined;
    const stop = new Promise<void>((resolve) => {
      onSignals(STOP_SIGNALS, (received) => {
        signal = received;
        for (const { recorder } of recorded) recorder.flush();
        resolve();
      });
    });
    await mux(acceptStdio(), servers, { waitMs, legacyOnly: flags['client-era'] === 'legacy', stop, warn: say });
    await Promise.all(recorded.map(({ recorder }) => recorder.close()));
    return exitLike({ signal });
  },
});
