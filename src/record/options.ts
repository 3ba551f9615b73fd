import type { ProtectOptions } from '../cassette/audit/protect.ts';
import { toggle, wholeNumber } from '../config/options/kinds.ts';
import { sectionOf } from '../config/options/section.ts';
import type { OptionTable } from '../config/options/table.ts';
import type { Schema } from '../config/schema.ts';
import { CONFIG_OPTION, type ConfigOption, WARN_OPTION, type WarnOption } from '../config/shared/common.ts';
import { LIVE_EXPORTER_OPTIONS, type LiveExporterOptions } from '../config/shared/exporters.ts';
import { PROTECT_OPTIONS } from '../config/shared/protection.ts';
import { REDACT_OPTION, type RedactOption } from '../config/shared/redaction.ts';
import { setupOption } from '../config/shared/setup.ts';
import type { SetupOptions } from '../transport/setup.ts';
import type { Interceptor } from './intercept/interceptor.ts';
import { UPSTREAM_OPTIONS, type UpstreamOptions } from './upstream/options.ts';

/** How a recording is written, whoever the client is. */
export interface RecordingOptions
  extends UpstreamOptions,
    ProtectOptions,
    LiveExporterOptions,
    RedactOption,
    ConfigOption,
    WarnOption {
  /** False leaves this machine's paths, host name, zone and locale out of the cassette. */
  machineValues?: boolean;
}

export const RECORDING_OPTIONS: OptionTable<RecordingOptions> = {
  ...UPSTREAM_OPTIONS,
  machineValues: {
    ...toggle({ negated: true, help: "Leave this machine's paths, host name, zone and locale out of the cassette" }),
    config: {
      description: "False leaves this machine's paths, host name, zone and locale out of cassettes.",
      schema: { default: true },
    },
  },
  ...CONFIG_OPTION,
  ...REDACT_OPTION,
  ...PROTECT_OPTIONS,
  ...LIVE_EXPORTER_OPTIONS,
  ...WARN_OPTION,
};

export const RECORD_SECTION: Schema = sectionOf('Defaults for `mcprec record` and `mcprec mux`.', RECORDING_OPTIONS);

export interface RecordOptions extends RecordingOptions {
  /** Starts the cassette anew. Otherwise it gains a session for each client. */
  overwrite?: boolean;
  /** Observe, change or answer messages on their way. The cassette holds what the server got and said. */
  interceptors?: readonly Interceptor[];
}

export const RECORD_OPTIONS: OptionTable<RecordOptions> = {
  overwrite: toggle({ help: 'Start the cassette anew' }),
  interceptors: { schema: { type: 'array' } },
  ...RECORDING_OPTIONS,
};

/** What only a recording from a script takes. */
export interface ScriptOptions extends SetupOptions {
  /** Then plays the cassette a few times, and writes what varies to `NAME.rules.json`. */
  learn?: boolean;
  /** How many runs `learn` compares. The default is 3. */
  runs?: number;
  /** Lets `learn` call the tools that the server marks destructive. */
  allowDestructive?: boolean;
}

export const SCRIPT_OPTIONS: OptionTable<ScriptOptions> = {
  setup: setupOption("With --script, first reset the server's data with this shell command"),
  learn: toggle({
    help: 'With --script, then play the cassette a few times, and write what varies to NAME.rules.json',
  }),
  runs: wholeNumber({ help: 'How many runs --learn compares (default 3)' }),
  allowDestructive: {
    ...toggle({ help: 'With --learn, also call the tools that the server marks destructive' }),
    needs: ['learn'],
  },
};

export interface RecordScriptOptions extends RecordingOptions, ScriptOptions {}

export const RECORD_SCRIPT_OPTIONS: OptionTable<RecordScriptOptions> = { ...SCRIPT_OPTIONS, ...RECORDING_OPTIONS };
