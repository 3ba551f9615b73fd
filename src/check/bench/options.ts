import { McprecError } from '../../base/error.ts';
import type { MachineOptions } from '../../cassette/machine/options.ts';
import type { ConfigOption, ReadingOptions, Settled } from '../../config/common-options.ts';
import type { BenchSection } from '../../config/sections/bench.ts';
import type { RedactOptions } from '../../redact/redactor.ts';
import type { SetupOptions } from '../../transport/setup.ts';
import type { Target } from '../../transport/target.ts';
import type { RoundProgress } from './experiment.ts';

export interface BenchOptions extends BenchSection, ReadingOptions, MachineOptions, SetupOptions, ConfigOption {
  /** A baseline server to compare with, call by call in this run. */
  against?: Target;
  /** A file from `save` to compare with. */
  baseline?: string;
  /** Where to save this run as a baseline, if it passes. */
  save?: string;
  /** How many calls to keep in flight. The default is 1. */
  concurrency?: number;
  /** How many fresh processes to measure. By default 5, and in a comparison more until its answer is clear. */
  rounds?: number;
  /** About how long a round lasts, with its warm-up. The default is a second, and up to three for slow calls. */
  roundTimeMs?: number;
  /** When to stop adding rounds or samples. The default is a minute. */
  maxTimeMs?: number;
  /** Call only these tools, and those that give the handles they need. */
  only?: readonly string[];
  timeoutMs?: number;
  allowDestructive?: boolean;
  redact?: RedactOptions | false;
  onProgress?(progress: RoundProgress): void;
}

export interface BenchSettings extends Settled<BenchOptions> {
  /** A config's `bench` section. The options above win over it, and its budget may name tools that are not called. */
  defaults?: BenchSection;
}

const POSITIVE = ['threshold', 'roundTimeMs', 'maxTimeMs', 'timeoutMs'] as const;

export function checkOptions(options: BenchSettings): void {
  const { against, baseline, save, rounds, concurrency, floorMs } = options;
  const demand = (name: string, value: unknown, holds: boolean, expected: string): void => {
    if (value !== undefined && !holds) throw new McprecError(`${name} must be ${expected}, not ${String(value)}`);
  };
  for (const name of POSITIVE) demand(name, options[name], Number(options[name]) > 0, 'a number above 0');
  for (const [name, value] of Object.entries({ rounds, concurrency })) {
    demand(name, value, Number.isInteger(value) && Number(value) > 0, 'a whole number above 0');
  }
  demand('concurrency', concurrency, Number(concurrency) <= 10_000, 'at most 10000');
  demand('floorMs', floorMs, Number(floorMs) >= 0, '0 or more');
  if (against && baseline !== undefined) throw new McprecError('give one baseline: --against or --baseline, not both');
  if ((against ?? baseline ?? save) !== undefined && (rounds ?? 3) < 3) {
    throw new McprecError(`a comparison takes at least 3 rounds, not ${rounds}`);
  }
}
