import { warnFor } from '../base/warn-in.ts';
import { LEND_OPTION, type LendOption, type ListenOptions } from '../config/shared/listening.ts';
import { configuredInterceptors } from '../record/intercept/configured.ts';
import { RECORD_OPTIONS, type RecordOptions } from '../record/options.ts';
import type { CassetteRecorder } from '../record/recorder.ts';
import type { Listener } from '../transport/http/to-client/listen.ts';
import type { SdkTransport } from '../transport/in-process.ts';
import type { Target } from '../transport/target.ts';
import { pathsOf } from './arguments.ts';
import { checkCall } from './check-call.ts';
import { Clients } from './clients.ts';
import { loadConfig } from './config.ts';
import type { Place } from './recording.ts';

export interface RecorderListenOptions extends ListenOptions, LendOption {}

export interface Recorder {
  /** A transport for an SDK client's `connect`. Each has a connection to the server of its own. */
  transport(): Promise<SdkTransport>;
  /** Records the HTTP clients that come to a port. */
  listen(options?: RecorderListenOptions): Promise<Listener>;
  /** Disconnects the clients, stops the servers and finishes the cassette. Rejects if it could not be written. */
  close(): Promise<void>;
}

export async function openRecorder(server: Target, place: Place, options: RecordOptions): Promise<Recorder> {
  const [config, { configuredRecorder, finish }] = await Promise.all([
    loadConfig(options.config),
    import('./recording.ts'),
  ]);
  const warn = warnFor(options.warn);
  const around = await configuredInterceptors(config, warn, options.interceptors);
  const recorder = await configuredRecorder(server, { ...place, config }, options);
  // A port closes the recording that it is given, and this one has to outlast it.
  const lent: CassetteRecorder = {
    ...recorder,
    async close() {
      recorder.flush();
      return [];
    },
  };
  const clients = new Clients('recorder', warn);
  return {
    transport: () =>
      clients.transport(async () => {
        const { proxy } = await import('../record/proxy.ts');
        const connection = await recorder.connect();
        return (client) => proxy(client, around?.(connection) ?? connection);
      }),
    listen: (asked = {}) =>
      clients.listen(
        asked,
        async (address) => {
          const { recordListening } = await import('../record/listening.ts');
          return recordListening(server, async () => lent, { ...address, lendSignIn: asked.lendSignIn, around, warn });
        },
        LEND_OPTION,
      ),
    async close() {
      await clients.close();
      await finish(recorder);
    },
  };
}

/**
 * Records what clients say to a server: SDK clients in this process, or any that speak HTTP.
 *
 * @example
 * const recorder = await record('cassettes/notes.mcp.jsonl', { command: 'node', args: ['server.js'] });
 * await client.connect(await recorder.transport());
 * await client.callTool({ name: 'search_notes', arguments: { query: 'plum' } });
 * await recorder.close();
 */
export async function record(cassette: string, server: Target, options: RecordOptions = {}): Promise<Recorder> {
  const [output] = pathsOf(cassette);
  await checkCall('record', RECORD_OPTIONS, options);
  return openRecorder(server, { output, overwrite: options.overwrite }, options);
}
