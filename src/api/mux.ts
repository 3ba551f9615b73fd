import { McprecError, type Warn } from '../base/error.ts';
import { requireChoice } from '../base/text/choice.ts';
import { CONFIG_NAME, type Config } from '../config/load.ts';
import { configuredInterceptors } from '../record/intercept/configured.ts';
import type { MuxServer } from '../record/mux/member.ts';
import type { CassetteRecorder } from '../record/recorder.ts';
import type { SdkTransport } from '../transport/in-process.ts';
import { fieldsOf, type Target } from '../transport/target.ts';
import { Clients } from './clients.ts';
import { defaultsFor } from './defaults.ts';
import { configuredRecorder, finish, type RecordOptions } from './record.ts';

export const MUX_ERAS = ['auto', 'legacy'] as const;
export const LIST_THE_SERVERS = 'List the servers under "mcpServers" in a file, and give it as --config FILE.';

export interface MuxOptions extends Omit<RecordOptions, 'overwrite'> {
  /** Which of the config's servers to serve. By default, all that are enabled. */
  servers?: string[];
  /** Where each server's cassette is made. The default is `cassettes`. */
  dir?: string;
  /** How long the client's opening, and each listing, waits for a slow server. The default is 5 s. */
  waitMs?: number;
  /** With `legacy`, a client has to open with a handshake. */
  clientEra?: (typeof MUX_ERAS)[number];
}

export interface Mux {
  /** Each server's cassette, by the server's name. */
  readonly cassettes: Readonly<Record<string, string>>;
  /** A transport for an SDK client's `connect`. Each has connections to the servers of its own. */
  transport(): Promise<SdkTransport>;
  /** Disconnects the clients, stops the servers and finishes the cassettes. Rejects if one could not be written. */
  close(): Promise<void>;
}

/** The config's servers, each with a recording from `record` that its connections go through. */
export async function recordedServers(
  config: Config,
  { servers = [], interceptors, warn }: Pick<MuxOptions, 'servers' | 'interceptors'> & { warn: Warn },
  record: (target: Target) => Promise<CassetteRecorder>,
): Promise<(MuxServer & { recorder: CassetteRecorder })[]> {
  if (!config.source) {
    throw new McprecError(`mux needs a config, and there is no ${CONFIG_NAME} here`, { hint: LIST_THE_SERVERS });
  }
  const { muxTargets } = await import('../record/mux/configured.ts');
  const around = await configuredInterceptors(config, warn, interceptors);
  const targets = muxTargets(config.source, servers, warn);
  const recorded = await Promise.all(targets.map(async (target) => ({ target, recorder: await record(target) })));
  // A client can pass what one server let slip on to another.
  for (const { target, recorder } of recorded) {
    const { env, headers, variables } = fieldsOf(target);
    const given = [env, headers, variables].flatMap((values) => Object.values(values ?? {}));
    for (const secret of given.filter((value) => recorder.redactor.text(value) !== value)) {
      for (const { recorder: other } of recorded)
        if (other.redactor.text(secret) === secret) other.redactor.learn(secret, 'secret');
    }
  }
  return recorded.map(({ target, recorder }) => ({
    name: target.name,
    recorder,
    connect: () => recorder.connect().then(around),
  }));
}

/**
 * Serves the servers in a config as one, and records each into a cassette of its own.
 *
 * @example
 * const hub = await mux({ config: '.vscode/mcp.json' });
 * await client.connect(await hub.transport());
 * await hub.close();
 */
export async function mux(options: MuxOptions = {}): Promise<Mux> {
  const { dir, waitMs, clientEra } = options;
  requireChoice('clientEra', clientEra, MUX_ERAS);
  const [{ config, warn }, feature] = await Promise.all([defaultsFor(options), import('../record/mux/mux.ts')]);
  const servers = await recordedServers(config, { ...options, warn }, (target) =>
    configuredRecorder(target, { dir }, options),
  );
  const clients = new Clients('mux');
  const settings = { waitMs, legacyOnly: clientEra === 'legacy', warn };
  return {
    cassettes: Object.fromEntries(servers.map(({ name, recorder }) => [name, recorder.file])),
    transport: () => clients.transport(async () => (client) => feature.mux(client, servers, settings)),
    async close() {
      await clients.close();
      await finish(...servers.map(({ recorder }) => recorder));
    },
  };
}
