import { type ExporterOptions, namedSinks } from '../inspect/export/named-exporters.ts';
import { configuredInterceptors } from '../record/intercept/configured.ts';
import type { Interceptor } from '../record/intercept/interceptor.ts';
import type { CassetteRecorder, RecorderOptions } from '../record/recorder.ts';
import type { Listener } from '../transport/http/to-client/listen.ts';
import type { SdkTransport } from '../transport/in-process.ts';
import type { Target } from '../transport/target.ts';
import { pathsOf, requireServer } from './arguments.ts';
import { Clients, type ListenOptions } from './clients.ts';
import { type CommonOptions, defaultsFor } from './defaults.ts';

/** How a recording is written, whoever the client is. */
export interface RecordingOptions extends CommonOptions, ExporterOptions {
  /** The file of a private key to sign with, for `audit`. */
  sign?: string;
  /** The file of a public key to encrypt to. */
  encryptTo?: string;
  /** How long closing waits for `otlp` and `store`. The default is 1.5 s. */
  flushTimeoutMs?: number;
  /** False leaves this machine's paths, host name, zone and locale out of the cassette. */
  machineValues?: boolean;
}

export interface RecordOptions extends RecordingOptions {
  /** Starts the cassette anew. Otherwise it gains a session for each client. */
  overwrite?: boolean;
  /** Observe, change or answer messages on their way. The cassette holds what the server got and said. */
  interceptors?: readonly Interceptor[];
}

export interface Recorder {
  /** A transport for an SDK client's `connect`. Each has a connection to the server of its own. */
  transport(): Promise<SdkTransport>;
  /** Records the HTTP clients that come to a port. */
  listen(options?: ListenOptions): Promise<Listener>;
  /** Disconnects the clients, stops the servers and finishes the cassette. Rejects if it could not be written. */
  close(): Promise<void>;
}

/** Where the entries go: by default to the back ends that the options name, beside the cassette. */
export type Place = Pick<RecorderOptions, 'output' | 'dir' | 'overwrite' | 'draft' | 'sinks' | 'test'>;

export async function configuredRecorder(
  server: Target,
  place: Place,
  options: RecordingOptions,
): Promise<CassetteRecorder> {
  requireServer(server);
  const [{ redact, warn }, { startRecorder }] = await Promise.all([
    defaultsFor(options),
    import('../record/recorder.ts'),
  ]);
  const protects = (options.sign ?? options.encryptTo) !== undefined;
  const protection = protects ? (await import('../cassette/audit/protect.ts')).loadProtection(options) : undefined;
  const sinks: Place['sinks'] = (redactor) => namedSinks(options, redactor, warn);
  return startRecorder(server, { sinks, ...place, protection, redact, warn, machineValues: options.machineValues });
}

/** Rejects if any of the cassettes could not be written. */
export async function finish(...recorders: CassetteRecorder[]): Promise<void> {
  const [failure] = (await Promise.all(recorders.map((recorder) => recorder.close()))).flat();
  if (failure) throw failure;
}

export async function openRecorder(server: Target, place: Place, options: RecordOptions): Promise<Recorder> {
  const { config, warn } = await defaultsFor(options);
  const around = await configuredInterceptors(config, warn, options.interceptors);
  const recorder = await configuredRecorder(server, place, options);
  // A port closes the recording that it is given, and this one has to outlast it.
  const lent: CassetteRecorder = {
    ...recorder,
    async close() {
      recorder.flush();
      return [];
    },
  };
  const clients = new Clients('recorder');
  return {
    transport: () =>
      clients.transport(async () => {
        const { proxy } = await import('../record/proxy.ts');
        const connection = await recorder.connect();
        return (client) => proxy(client, around?.(connection) ?? connection);
      }),
    listen: (asked = {}) =>
      clients.listen(asked, async (address) => {
        const { recordListening } = await import('../record/listening.ts');
        return recordListening(server, async () => lent, { ...address, around, warn });
      }),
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
  return openRecorder(server, { output, overwrite: options.overwrite }, options);
}
