import type { MachineValues } from '../../cassette/machine/machine-values.ts';
import type { Recorded } from '../../cassette/recorded.ts';
import type { Handles } from './handles.ts';

/**
 * The handles that are no part of a machine value. A temp folder or a host name can look generated, and be given out and
 * sent back like a handle, but what stands for it here is known in advance.
 */
export function withoutMachineValues(handles: Handles, machines: readonly MachineValues[]): Handles {
  const values = [...new Set(machines)].flatMap(({ moved }) => moved.flatMap(({ recorded }) => recorded));
  const isForeseen = (name: string): boolean =>
    values.some((value) => value.includes(name) || (/[\\/]/.test(value) && name.includes(value)));
  const foreseen = new Set(handles.tokens.filter(isForeseen));
  if (foreseen.size === 0) return handles;

  const isKept = (name: string): boolean => !foreseen.has(name);
  const kept = (byMessage: Map<Recorded, string[]>): Map<Recorded, string[]> => {
    const entries = [...byMessage].map(([message, names]) => [message, names.filter(isKept)] as const);
    return new Map(entries.filter(([, names]) => names.length > 0));
  };
  return {
    ...handles,
    origins: new Map([...handles.origins].filter(([name]) => isKept(name))),
    tokens: handles.tokens.filter(isKept),
    given: kept(handles.given),
    mentioned: kept(handles.mentioned),
  };
}
