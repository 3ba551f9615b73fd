import type { MachineOptions } from '../../cassette/machine/options.ts';
import type { Session } from '../../cassette/read.ts';
import type { ConfigOption, ReadingOptions, Settled } from '../../config/common-options.ts';
import type { Era } from '../../protocol/era.ts';
import type { RedactOptions } from '../../redact/redactor.ts';
import type { Policy } from './policy.ts';

export interface SnapshotOptions extends ConfigOption, Pick<ReadingOptions, 'warn'> {
  /** An era or a protocol version. The default is the handshake if the server takes it, and else 2026-07-28. */
  era?: Era | 'auto' | (string & {});
  /** How long each answer may take. */
  timeoutMs?: number;
  redact?: RedactOptions | false;
}

export type SnapshotSettings = Settled<SnapshotOptions>;

export interface DriftOptions extends Policy, ReadingOptions, MachineOptions, SnapshotOptions {
  /** Cassettes, folders or globs whose calls must stay valid. A side that is a cassette counts too. */
  usage?: string | readonly string[];
}

export interface DriftSettings extends Omit<Settled<DriftOptions>, 'usage'> {
  /** Cassettes, folders, globs or sessions whose calls must stay valid. */
  usage?: readonly (string | Session)[];
}
