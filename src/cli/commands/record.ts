import { McprecError } from '../../base/error.ts';
import { shellLine } from '../../base/text/words.ts';
import { loadConfig } from '../../config/load.ts';
import { configuredInterceptors } from '../../record/intercept/configured.ts';
import type { CassetteRecorder } from '../../record/recorder.ts';
import { defineCommand, type Input } from '../command.ts';
import { listenOptions } from '../listen-flags.ts';
import { explainIfNoClient } from '../no-client.ts';
import { RECORD_FLAGS } from '../record-flags.ts';
import { recordStdio } from '../record-stdio.ts';
import { parsePort } from '../record-ui.ts';
import { say } from '../say.ts';
import { exitLike } from '../signals.ts';
import { requiredTarget } from '../target.ts';
import { applyFallbackPath } from '../wrapped-flags.ts';

function checkUsage({ flags, operands, commandLine }: Input<typeof RECORD_FLAGS>): void {
  const [stray] = operands;
  if (stray !== undefined && (commandLine || flags.url || flags.server)) {
    throw new McprecError(`record does not know what to do with ${stray}`, {
      hint: `To name the cassette: ${shellLine(['-o', stray])}`,
    });
  }
  if (flags.output === '-') throw new McprecError('a cassette cannot go to stdout, which carries the protocol');
  if (flags.output !== undefined && flags.dir !== undefined) throw new McprecError('give -o or --dir, not both');
  if (flags.overwrite && flags.output === undefined) throw new McprecError('--overwrite needs -o FILE');
  if (flags.listen && flags.script) throw new McprecError('give --listen or --script, not both');
  if (flags.quiet && flags.verbose) throw new McprecError('give --quiet or --verbose, not both');
  parsePort('--ui-listen', flags['ui-listen']);
  if (flags.script !== undefined && (flags.ui || flags['ui-listen'])) {
    throw new McprecError('--ui cannot go with --script, which writes the cassette at its end', {
      hint: 'Look at it afterwards with: mcprec ui',
    });
  }
}

export const command = defineCommand({
  usage: ['[-o FILE] [--listen [HOST:]PORT] TARGET', '[-o FILE] --script FILE TARGET'],
  flags: RECORD_FLAGS,
  examples: [
    'mcprec record -o cassettes/notes.mcp.jsonl -- node server.js',
    'mcprec record -o cassettes/notes.mcp.jsonl --script notes.yaml -- node server.js',
    'mcprec record --listen 4100 --url https://notes.example/mcp',
    'mcprec record --verbose -- npx -y @modelcontextprotocol/server-memory',
  ],
  async run(input) {
    const { flags, operands } = input;
    checkUsage(input);
    const words = operands.length > 0 ? operands : ['node', 'server.js'];
    const suggestion = shellLine(['mcprec', 'record', ...(flags.output ? ['-o', flags.output] : []), '--', ...words]);
    const given = await requiredTarget(input, suggestion);
    const target = { ...given, name: flags.name ?? given.name };
    const listen = await listenOptions(flags);
    const config = await loadConfig(flags.config, say);
    const around = await configuredInterceptors(config, say);
    const prepare = async (): Promise<CassetteRecorder> =>
      (await import('../record-setup.ts')).recorderFromFlags(target, flags, config);
    applyFallbackPath(flags);
    if (!listen && flags.script === undefined) {
      explainIfNoClient(['Or serve HTTP clients with --listen PORT, or let mcprec be the client with --script FILE.']);
      if ('command' in target && !around) return exitLike(await recordStdio(target, prepare));
    }
    const { recordBridged, recordOverHttp, recordScript } = await import('../record-modes.ts');
    if (listen) return recordOverHttp(target, prepare, { ...listen, around });
    if (flags.script !== undefined) return recordScript(flags.script, target, flags);
    return exitLike(await recordBridged(await prepare(), around));
  },
});
