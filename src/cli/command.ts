import type { AnyTable, Flag } from '../config/options/table.ts';

export type Flags = Record<string, Flag>;

type ValueOf<Spec extends Flag> = Spec extends { many: true }
  ? string[]
  : Spec extends { choices: readonly (infer Choice)[] }
    ? Choice | undefined
    : Spec extends { value: string }
      ? string | undefined
      : boolean;

export type FlagValues<Specs extends Flags> = { [Name in keyof Specs]: ValueOf<Specs[Name]> };

export interface Input<Specs extends Flags> {
  flags: FlagValues<Specs>;
  /** The words before `--` that are not flags. */
  operands: string[];
  /** The words after `--`; undefined if there is no `--`. */
  commandLine: string[] | undefined;
}

export interface Command<Specs extends Flags = Flags> {
  /** Each form of the command, after its name. */
  usage: string[];
  /** All its flags: those that `flagsOf` makes of `options`, and its own. */
  flags: Specs;
  /** The options of the function that it calls. */
  options?: AnyTable;
  /** Whole command lines. */
  examples: string[];
  /** Resolves to the exit code: 0 passed, 1 found something. Throws a McprecError when it can't run. */
  run(input: Input<Specs>): Promise<number>;
}

export function defineCommand<const Specs extends Flags>(command: Command<Specs>): Command<Specs> {
  return command;
}
