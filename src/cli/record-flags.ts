import type { Flags, FlagValues } from './command.ts';
import { EXPORTER_FLAGS } from './exporter-flags.ts';
import { LISTEN_FLAGS } from './listen-flags.ts';
import { AUDIT_FLAGS } from './record-audit.ts';
import { UI_FLAGS } from './record-ui.ts';
import { REDACT_FLAGS } from './redact-flags.ts';
import { TARGET_FLAGS } from './target.ts';
import { WRAPPED_FLAGS } from './wrapped-flags.ts';

export const RECORD_FLAGS = {
  output: { value: 'FILE', short: 'o', help: 'Add a session to this cassette' },
  dir: { value: 'FOLDER', help: 'Make a new cassette in this folder (default cassettes)' },
  overwrite: { help: 'Start the cassette anew' },
  script: { value: 'FILE', help: 'Be the client that this YAML or JSON file describes, and replace the cassette' },
  'no-machine-values': { help: "Leave this machine's paths, host name, zone and locale out of the cassette" },
  setup: { value: "'COMMAND'", help: "With --script, reset the server's data with this shell command first" },
  learn: { help: 'With --script, then play the cassette several times, and write what varies to NAME.rules.json' },
  runs: { value: 'N', help: 'How many runs --learn compares (default 3)' },
  'allow-destructive': { help: 'With --learn, also call the tools that the server marks destructive' },
  name: { value: 'NAME', help: 'Call the server this in the cassette' },
  verbose: { short: 'v', help: 'Log each message with its payload, at a terminal or not' },
  quiet: { short: 'q', help: 'Log nothing but what goes wrong' },
  ...LISTEN_FLAGS,
  ...TARGET_FLAGS,
  ...REDACT_FLAGS,
  ...AUDIT_FLAGS,
  ...UI_FLAGS,
  ...EXPORTER_FLAGS,
  ...WRAPPED_FLAGS,
} as const satisfies Flags;

export type RecordFlags = FlagValues<typeof RECORD_FLAGS>;
