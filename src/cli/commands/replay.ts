import { type OpenReplay, openReplay } from '../../api/replay.ts';
import { McprecError } from '../../base/error.ts';
import { parsePositive } from '../../base/text/quantity.ts';
import { count } from '../../base/text/words.ts';
import type { ReplayEngine } from '../../replay/replay.ts';
import { describeUnused } from '../../replay/verdict.ts';
import type { ListenerOptions } from '../../transport/http/to-client/listen.ts';
import { acceptStdio } from '../../transport/stdio/stdio.ts';
import { defineCommand, type Flags, type Input } from '../command.ts';
import { LISTEN_FLAGS, listenOptions, serveUntilStopped } from '../listen-flags.ts';
import { MACHINE_FLAGS, machineOptions } from '../machine-flags.ts';
import { explainIfNoClient } from '../no-client.ts';
import { READ_FLAGS, readOptions } from '../read-flags.ts';
import { askedRedaction, REDACT_FLAGS } from '../redact-flags.ts';
import { say } from '../say.ts';
import { onSignals, STOP_SIGNALS } from '../signals.ts';
import { optionalTarget, requiredTarget, TARGET_FLAGS } from '../target.ts';

const FLAGS = {
  ignore: { value: 'POINTER', many: true, help: 'Match whatever is here in the params, such as /arguments/limit' },
  repeat: { help: 'Answer a used-up tool call with its last recording' },
  strict: { help: 'Also fail if a recording is never used' },
  'on-miss': { value: 'ACTION', choices: ['error', 'record'], help: 'With record, ask TARGET and add to the cassette' },
  timing: { value: 'MODE', choices: ['instant', 'recorded'], help: 'When to answer' },
  speed: { value: 'N', help: 'Keep the recorded pace, N times as fast' },
  fault: { value: 'TOOL=KIND', many: true, help: 'Make a tool fail, error, hang, drop or be late:2s' },
  ...LISTEN_FLAGS,
  ...TARGET_FLAGS,
  ...REDACT_FLAGS,
  ...READ_FLAGS,
  ...MACHINE_FLAGS,
} as const satisfies Flags;

async function open(input: Input<typeof FLAGS>): Promise<OpenReplay> {
  const { flags, operands } = input;
  if (operands.length === 0)
    throw new McprecError('no cassette is given', { hint: 'mcprec replay cassettes/notes.mcp.jsonl' });
  if (flags.timing === 'instant' && flags.speed) throw new McprecError('--speed cannot go with --timing instant');
  const server =
    flags['on-miss'] === 'record'
      ? await requiredTarget(input, 'mcprec replay notes.mcp.jsonl --on-miss record -- node server.js')
      : await optionalTarget(input);
  if (server && flags['on-miss'] !== 'record') throw new McprecError('replay only uses a server with --on-miss record');
  return openReplay(operands, {
    ...machineOptions(flags),
    ...(await readOptions(flags)),
    config: flags.config,
    ignore: flags.ignore,
    repeat: flags.repeat,
    speed: flags.speed ? parsePositive('--speed', flags.speed) : flags.timing === 'recorded' ? 1 : undefined,
    faults: flags.fault,
    redact: askedRedaction(flags),
    recordMissesFrom: server,
    onMiss: ({ message }) => say(`${message}\n`),
  });
}

function serveStdio(engine: ReplayEngine): Promise<void> {
  explainIfNoClient(['Or serve HTTP clients with --listen PORT.']);
  return engine.serve(acceptStdio());
}

async function serveHttp(engine: ReplayEngine, options: ListenerOptions): Promise<void> {
  const { listen } = await import('../../transport/http/to-client/listen.ts');
  await serveUntilStopped(await listen(engine.serve, options), options);
}

function verdict(engine: ReplayEngine, strict: boolean): number {
  const unused = describeUnused(strict ? engine.unused() : []);
  if (unused) say(unused);
  if (engine.misses.length > 0) say(`${count(engine.misses.length, 'request')} had no recording`);
  return unused || engine.misses.length > 0 ? 1 : 0;
}

export const command = defineCommand({
  usage: ['CASSETTE… [--listen [HOST:]PORT]', 'CASSETTE… --on-miss record TARGET'],
  flags: FLAGS,
  examples: [
    'mcprec replay cassettes/notes.mcp.jsonl',
    'mcprec replay cassettes/notes.mcp.jsonl --listen 4100',
    'mcprec replay cassettes/notes.mcp.jsonl --strict --ignore /arguments/limit',
    'mcprec replay cassettes/notes.mcp.jsonl --fault search_notes=late:2s',
    'mcprec replay cassettes/notes.mcp.jsonl --on-miss record -- node server.js',
  ],
  async run(input) {
    const listen = await listenOptions(input.flags);
    const { engine, finish } = await open(input);
    const release = onSignals(STOP_SIGNALS, engine.stop);
    try {
      await (listen ? serveHttp(engine, listen) : serveStdio(engine));
    } finally {
      await finish?.();
      release();
    }
    return verdict(engine, input.flags.strict);
  },
});
