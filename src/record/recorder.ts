import type { RecordedTarget } from '../cassette/entry.ts';
import type { Template } from '../cassette/machine/facts.ts';
import { type Expansions, machineFacts } from '../cassette/machine/this-machine.ts';
import type { Sink } from '../cassette/sink.ts';
import type { RedactOptions, Redactor } from '../redact/redactor.ts';
import { redactorFor } from '../redact/target-redactor.ts';
import type { Connection } from '../transport/connection.ts';
import { fieldsOf, type Target } from '../transport/target.ts';
import { DEFAULT_FOLDER, type Destination, type DestinationOptions, openDestination } from './destination.ts';
import { createPipeline, type Pipeline, type SessionRecorder } from './pipeline.ts';
import { redactTarget } from './session-encoder.ts';
import { tap } from './tap.ts';

export interface RecorderOptions extends Omit<DestinationOptions, 'target'> {
  redact?: RedactOptions | false;
  /** False leaves this machine's paths, host name, zone and locale out of the sessions' `open` entries. */
  machineValues?: boolean;
  /** Sinks beside the cassette. */
  sinks?(redactor: Redactor): Sink[] | Promise<Sink[]>;
  /** Marks the sessions as holding only what the cassette's others lack. */
  supplement?: boolean;
  /** The test that the sessions belong to. */
  test?: string;
}

/** One server being recorded into one cassette, in any number of sessions. */
export interface CassetteRecorder extends Omit<Destination, 'sink'>, Pick<Pipeline, 'flush' | 'close'> {
  redactor: Redactor;
  /** Tells of the variables that the client will expand, so that a reader can follow them. Call it before `connect`. */
  noteVariables(variables: Expansions['variables'], templates?: readonly Template[]): void;
  /** A session, for a caller that carries the traffic itself. */
  open(transport: string): SessionRecorder;
  /** A new connection to the server, recorded as a session of its own. */
  connect(): Promise<Connection>;
}

/** Puts together redaction, the cassette and the other sinks for `target`. The server is not started yet. */
export async function startRecorder(target: Target, options: RecorderOptions): Promise<CassetteRecorder> {
  const { output, dir = DEFAULT_FOLDER, redact = {}, machineValues = true, supplement, test, warn } = options;
  const { name, command, args, url } = fieldsOf(target);
  const redactor = redactorFor(target, redact, output ?? dir);
  const recorded: RecordedTarget = { name, command, args, url };
  const others = (await options.sinks?.(redactor)) ?? [];
  const { sink, ...destination } = openDestination({ ...options, target: redactTarget(recorded, redactor) });
  const pipeline = createPipeline({ sinks: [sink, ...others], redactor, warn });
  let expansions: Expansions = { variables: {}, templates: [] };
  const open = (transport: string): SessionRecorder => {
    const machine = machineValues ? machineFacts(destination.file, target, expansions, redactor) : undefined;
    return pipeline.open({ transport, target: recorded, supplement: supplement || undefined, test, machine });
  };
  return {
    ...destination,
    redactor,
    noteVariables(variables, templates = []) {
      expansions = { variables, templates };
    },
    open,
    async connect() {
      const { connect } = await import('../transport/connect.ts');
      const server = await connect(target, redactor);
      return tap(server, open(server.transport));
    },
    flush: pipeline.flush,
    close: pipeline.close,
  };
}
