import { McprecError } from '../base/error.ts';
import { parseDuration } from '../base/text/quantity.ts';
import { expand } from '../config/variables.ts';
import type { GuardOptions } from '../transport/http/guard.ts';
import type { Listener, ListenerOptions } from '../transport/http/to-client/listen.ts';
import type { Flags, FlagValues } from './command.ts';
import { say } from './say.ts';
import { onSignals, STOP_SIGNALS } from './signals.ts';

/** The flags of everything that opens a port. */
const GUARD_FLAGS = {
  'allow-host': { value: 'NAME', many: true, help: "Also admit this Host and Origin, such as a tunnel's" },
  token: { value: 'TOKEN', help: 'Require this bearer token; ${VAR} is read from the environment' },
} as const satisfies Flags;

/** The flags of every command that can face HTTP clients. */
export const LISTEN_FLAGS = {
  listen: { value: '[HOST:]PORT', help: 'Serve HTTP clients at /mcp and /sse, in place of stdio' },
  ...GUARD_FLAGS,
  'idle-timeout': { value: 'DURATION', help: 'End a session that is silent and has no open stream (default 10m)' },
} as const satisfies Flags;

function guardOptions(flags: FlagValues<typeof GUARD_FLAGS>): GuardOptions {
  const fail = (problem: string, hint: string): Error => new McprecError(`${problem}, which --token needs`, { hint });
  const token = flags.token && expand(flags.token, { env: process.env, used: {}, fail });
  if (token !== undefined && !/^[\x21-\x7e]+$/.test(token)) {
    throw new McprecError('--token must be one word of visible ASCII characters');
  }
  return { allowHosts: flags['allow-host'], token };
}

/** What the flags ask of a listener; undefined without `--listen`, and then nothing of HTTP is loaded. */
export async function listenOptions(flags: FlagValues<typeof LISTEN_FLAGS>): Promise<ListenerOptions | undefined> {
  const { listen, token, 'idle-timeout': idle } = flags;
  if (listen === undefined) {
    const stray =
      (flags['allow-host'].length > 0 && '--allow-host') || (token && '--token') || (idle && '--idle-timeout');
    if (stray) throw new McprecError(`${stray} needs --listen PORT`);
    return undefined;
  }
  const { parseAddress } = await import('../transport/http/to-client/serve.ts');
  const idleTimeoutMs = idle === undefined ? undefined : parseDuration('--idle-timeout', idle);
  if (idleTimeoutMs !== undefined && idleTimeoutMs < 100)
    throw new McprecError(`--idle-timeout must be 100ms or more, such as 30s, not ${idle}`);
  return { ...parseAddress('--listen', listen), ...guardOptions(flags), idleTimeoutMs, warn: say };
}

/** Says where `listener` is, and serves until SIGINT or SIGTERM. Resolves once it has closed. */
export async function serveUntilStopped(listener: Listener, options: ListenerOptions): Promise<void> {
  const { host = '127.0.0.1', allowHosts = [], token } = options;
  let release = (): void => {};
  const stopped = new Promise((resolve) => {
    release = onSignals(STOP_SIGNALS, resolve);
  });
  say(`listening on ${listener.url} (2024 clients: ${listener.sseUrl})`);
  const shared = allowHosts.length > 0 || !/^(127\.|localhost$|::1$)/.test(host);
  if (shared && token === undefined) say('anyone who can reach this listener can use it; --token TOKEN prevents that');
  await stopped;
  await listener.close();
  release();
}
