import type { MachineValues } from '../../cassette/machine/machine-values.ts';
import type { Slot } from './slot.ts';

export function machineSlots(_recorded: string, _machine: MachineValues): Slot[] {
  return [];
}
