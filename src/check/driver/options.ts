import type { MachineOptions } from '../../cassette/machine/options.ts';
import { names, timeLimit, toggle } from '../../config/options/kinds.ts';
import type { OptionTable } from '../../config/options/table.ts';
import { LIVE_UPSTREAM_OPTION, type LiveUpstreamOption } from '../../config/shared/live-upstream.ts';
import { MACHINE_OPTIONS } from '../../config/shared/machine.ts';
import { setupOption } from '../../config/shared/setup.ts';
import type { SetupOptions } from '../../transport/setup.ts';
import type { Selection } from './select.ts';

/** What every check that plays a cassette against a live server takes. */
export interface DrivingOptions extends Selection, SetupOptions, MachineOptions, LiveUpstreamOption {
  /** How long a call may take. The default is 30 s, or three times its recorded time if that is more. */
  timeoutMs?: number;
  /** Also calls the tools that the server marks destructive. */
  allowDestructive?: boolean;
}

export const DRIVING_OPTIONS: OptionTable<DrivingOptions> = {
  only: names({ value: 'TOOL', help: 'Call only this tool; * stands for any text' }),
  skip: names({ value: 'TOOL', help: 'Never call this tool' }),
  timeoutMs: timeLimit({ help: 'How long a call may take (default 30s)' }),
  allowDestructive: toggle({ help: 'Also call the tools that the server marks destructive' }),
  setup: setupOption("Reset the server's data with this shell command before each session"),
  ...LIVE_UPSTREAM_OPTION,
  ...MACHINE_OPTIONS,
};
