import { McprecError } from '../base/error.ts';
import type { MachineOptions } from '../cassette/machine/options.ts';
import type { Flags, FlagValues } from './command.ts';

export const MACHINE_FLAGS = {
  'no-machine-values': { help: 'Take recorded paths, host names and variables as they stand' },
  'map-path': { value: 'OLD=NEW', many: true, help: 'Follow a recorded folder to the one that stands for it here' },
} as const satisfies Flags;

export function machineOptions(flags: FlagValues<typeof MACHINE_FLAGS>): MachineOptions {
  const pairs = flags['map-path'].map((text) => {
    const [, from, to] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
    if (to === undefined) throw new McprecError(`--map-path must be OLD=NEW, not ${JSON.stringify(text)}`);
    return [from, to];
  });
  return { machineValues: flags['no-machine-values'] ? false : undefined, mapPaths: Object.fromEntries(pairs) };
}
